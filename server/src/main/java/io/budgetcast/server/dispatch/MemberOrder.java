package io.budgetcast.server.dispatch;

import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.concurrent.CompletableFuture;

/**
 * Has the dispatcher follow ads for their groups, or no longer.
 *
 * @param refused gathers the ads for which there is no room
 */
@SuppressWarnings("ArrayRecordComponent")
record MemberOrder(Kind kind, long[] adIds, LongArrayList refused, CompletableFuture<long[]> done) {
  enum Kind {
    FOLLOW,
    FOLLOW_AND_WAKE,
    RELEASE
  }
}

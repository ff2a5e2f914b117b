package io.budgetcast.server.source.ledger;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import io.budgetcast.server.store.Quarters;
import java.time.Duration;
import java.util.function.Supplier;

/**
 * Tells a backfill, which says nothing about how fast its ads are being served, from spend that is
 * only late. Both have old events, but those of a late tracker move on with the clock.
 */
final class Backfills {
  /** Events are old after this long, and after so many reporting delays. */
  private static final long OLD_AFTER = 60_000;

  private static final int OLD_AFTER_DELAYS = 5;
  private static final long PACE_OVER = 15_000;
  private static final int MOST_SOURCES = 10_000;

  /** A source's newest event at one moment, and whether it had kept pace until then. */
  private record Mark(long heardAt, long newest, boolean keepsPace) {}

  private final Cache<String, Mark> marks =
      CacheBuilder.newBuilder().maximumSize(MOST_SOURCES).build();

  /** The first quarter whose spend in this batch is no backfill. Times are epoch milliseconds. */
  int firstLiveQuarter(long newest, Supplier<String> source, Duration delay, long now) {
    long old = Math.max(OLD_AFTER, OLD_AFTER_DELAYS * delay.toMillis());
    if (newest >= now - old) {
      return Quarters.at(now - old);
    }
    return keepsPace(source.get(), newest, now) ? Quarters.at(newest - old) : Integer.MAX_VALUE;
  }

  private boolean keepsPace(String source, long newest, long now) {
    Mark mark = marks.getIfPresent(source);
    if (mark == null || now - mark.heardAt() >= PACE_OVER) {
      double pace =
          mark == null ? 0 : (double) (newest - mark.newest()) / (double) (now - mark.heardAt());
      mark = new Mark(now, newest, pace > 0.5 && pace < 2);
      marks.put(source, mark);
    }
    return mark.keepsPace();
  }
}

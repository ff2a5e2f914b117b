package io.budgetcast.server.group;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The ads that the store lists in one group, and how that was last read. */
final class MemberList {
  static final long[] NO_ADS = {};

  /** In order. */
  long[] adIds = NO_ADS;

  boolean everRead;
  long readAt;
  boolean reading;
  boolean failed;

  /** When news came that the group's members have changed, if it has not been read since. */
  @Nullable Long changedAt;

  /** Returns whether it has gained or lost an ad. An older read is passed over. */
  boolean take(long[] sorted, long began) {
    if (everRead && readAt - began >= 0) {
      return false;
    }
    boolean differs = !Arrays.equals(adIds, sorted);
    adIds = sorted;
    everRead = true;
    failed = false;
    readAt = began;
    changedAt = changedAt != null && changedAt - began > 0 ? changedAt : null;
    return differs;
  }

  boolean awaited() {
    return !everRead || changedAt != null;
  }

  boolean stale(ReadAges ages) {
    return everRead ? ages.stale(readAt, changedAt) : failed;
  }
}

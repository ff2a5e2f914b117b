package io.budgetcast.server.kafka.mapping;

import java.time.Duration;

/**
 * The present by two clocks. A time is good if it is by either, so that one wrong clock moves no
 * spend to another day.
 */
public record Present(long ledgerMillis, long replicaMillis) {
  /** Spend that is dated later would count against a day that has not begun. */
  private static final long LATEST_AHEAD = Duration.ofMinutes(5).toMillis();

  private static final long EARLIEST_BEHIND = Duration.ofDays(366).toMillis();

  boolean allows(long millis) {
    return plausible(millis, ledgerMillis) || plausible(millis, replicaMillis);
  }

  /** A producer sets its record's timestamp, so that can be wrong too. */
  public long orNow(long millis) {
    return allows(millis) ? millis : ledgerMillis;
  }

  private static boolean plausible(long millis, long now) {
    return millis <= now + LATEST_AHEAD && millis >= now - EARLIEST_BEHIND;
  }
}

package io.budgetcast.server.decision;

import java.time.Duration;
import java.util.concurrent.TimeUnit;

/**
 * One instant on both clocks.
 *
 * @param nanos on the monotonic clock, by which ages are measured
 * @param millis since the epoch, on the calendar that budgets follow
 */
public record Moment(long nanos, long millis) {
  private static final long DAY_MILLIS = Duration.ofDays(1).toMillis();

  /** When the calendar will show that time, or a day from now if that is sooner. */
  public long nanosAt(long epochMillis) {
    return nanos
        + TimeUnit.MILLISECONDS.toNanos(Math.min(epochMillis, millis + DAY_MILLIS) - millis);
  }
}

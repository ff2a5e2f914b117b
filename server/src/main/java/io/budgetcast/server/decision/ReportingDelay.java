package io.budgetcast.server.decision;

import java.time.Duration;

/**
 * The setting for the time from serving an ad to its spend being reported.
 *
 * @param measured whether a ledger is to measure it
 * @param fixed what holds otherwise, which is zero if no delay is allowed for
 */
public record ReportingDelay(boolean measured, Duration fixed) {
  /** For counters, which keep no times of events, and for a ledger that has had no event yet. */
  public static final Duration ASSUMED = Duration.ofSeconds(5);

  public static final ReportingDelay AUTO = new ReportingDelay(true, ASSUMED);

  public static ReportingDelay of(Duration fixed) {
    return new ReportingDelay(false, fixed);
  }
}

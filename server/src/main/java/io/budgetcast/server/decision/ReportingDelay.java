package io.budgetcast.server.decision;

import java.time.Duration;

/**
 * The setting for the time from serving an ad to its spend being reported.
 *
 * @param fixed zero if it is measured, or not allowed for
 */
public record ReportingDelay(boolean measured, Duration fixed) {
  public static final ReportingDelay NONE = of(Duration.ZERO);
  public static final ReportingDelay AUTO = new ReportingDelay(true, Duration.ZERO);

  public static ReportingDelay of(Duration fixed) {
    return new ReportingDelay(false, fixed);
  }

  public boolean stopsEarly() {
    return measured || !fixed.isZero();
  }
}

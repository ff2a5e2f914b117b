package io.budgetcast.server.decision;

import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import java.time.Duration;

/**
 * Slows an ad as it nears a cap, so that the spend which is still on its way does not take it over.
 *
 * <p>The ad may spend no faster than would use up what is left within a <em>horizon</em> of several
 * reporting delays. So what is left shrinks by the same share in each second, until one last event
 * reaches the cap.
 */
final class Landing {
  /** One delay's spend is on its way. The rest allows for a burst that has not shown yet. */
  private static final double HORIZON_DELAYS = 8;

  /** Bursts are short, so a long delay needs no such multiple, and would leave budget unspent. */
  private static final double LONG_HORIZON_DELAYS = 2;

  private static final double BURST_SECONDS = 25;

  /** With a longer delay, a new ad could spend all that it has before the first report. */
  private static final Duration SLOW_START_ABOVE = ReportingDelay.ASSUMED;

  /** Such an ad starts at so many halvings of the full rate, and gains one in each delay. */
  private static final int SLOW_START_HALVINGS = 3;

  private Landing() {}

  /**
   * Narrows the verdict of the rules, which has room. Without a delay it does nothing.
   *
   * @param ofGroups the pass rate that its own will be multiplied by
   */
  static Verdict narrow(Verdict exact, Demand demand, Flow flow, double ofGroups, boolean paced) {
    long left = exact.room().micros();
    if (flow.delay().isZero() || left == Long.MAX_VALUE) {
      return exact;
    }
    if (exact.isNearCap() && !demand.hasBeenServed() && !flow.shared().isRead()) {
      // Another replica may be throttling it, so its spend says nothing of its demand.
      return exact.and(Verdict.pending(Reasons.DEMAND_NOT_READ));
    }
    double delay = flow.delaySeconds();
    double horizon = Math.min(HORIZON_DELAYS * delay, LONG_HORIZON_DELAYS * delay + BURST_SECONDS);
    Verdict verdict =
        exact.and(
            Verdict.throttled(
                Reasons.LANDING, left / horizon / (ofGroups * demand.microsPerSecond())));
    if (paced || flow.delay().compareTo(SLOW_START_ABOVE) <= 0) {
      return verdict;
    }
    return verdict.and(
        Verdict.throttled(
            Reasons.SLOW_START,
            Math.pow(2, demand.secondsSinceStart() / delay - SLOW_START_HALVINGS)));
  }
}

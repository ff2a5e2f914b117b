package io.budgetcast.server.decision;

import java.time.Duration;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * What pass rates are worked out from, besides the budget.
 *
 * @param spent micros that rise as the ad is served, and that no credit or backfill changes
 * @param seenAt when they stood there, in monotonic nanoseconds
 * @param credited all micros that have been taken back
 * @param delay the time from serving an ad to its spend being reported, or zero for no landing
 */
public record Flow(OptionalLong spent, long seenAt, long credited, Duration delay, Shared shared) {
  /**
   * What replicas have left each other in the store.
   *
   * @param isRead whether the store has been asked for the demand
   * @param demand in micros a second, or 0
   */
  public record Shared(boolean isRead, double demand, Pace.@Nullable Anchor anchor) {
    public static final Shared UNREAD = new Shared(false, 0, null);
    public static final Shared NOTHING = new Shared(true, 0, null);
  }

  public static final Flow UNSEEN =
      new Flow(OptionalLong.empty(), 0, 0, Duration.ZERO, Shared.NOTHING);

  /** About what it takes to see spend and tell the engines. */
  private static final double OWN_DELAY_SECONDS = 0.1;

  /** It sets the scale of time where no delay is allowed for. */
  private static final double NOMINAL_DELAY_SECONDS = 1;

  /** The time from a change of the pass rate until it shows in the spend. */
  double delaySeconds() {
    return delay.isZero() ? NOMINAL_DELAY_SECONDS : delay.toMillis() / 1000.0 + OWN_DELAY_SECONDS;
  }
}

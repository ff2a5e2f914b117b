package io.budgetcast.server.decision;

import io.budgetcast.server.budget.Status;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import org.jspecify.annotations.Nullable;

/**
 * The outcome for an ad or a group, with all that the next decision has to remember.
 *
 * @param status what engines are told. It is the verdict's, but a pending verdict leaves it as it
 *     was, which is null at first.
 * @param passRate what they are told with it, which is 0 unless it is available
 * @param ownRate the same without the rates of its groups
 * @param againAt the monotonic nanosecond by which to decide again, if the facts last until then
 * @param pendingSince when the verdict turned pending, if it is
 * @param pace null unless the budget is paced, and has been free to run
 */
public record Decision(
    Verdict verdict,
    @Nullable Status status,
    float passRate,
    float ownRate,
    long againAt,
    long pendingSince,
    Demand demand,
    @Nullable Pace pace,
    Ride ride) {
  /** What goes before the first decision. */
  public static final Decision NONE = after(null);

  /** The same for a successor to a computer that has crashed. */
  public static Decision after(@Nullable Status inherited) {
    return new Decision(
        Verdict.error(Reasons.NOT_READ), inherited, 0, 0, 0, 0, Demand.UNKNOWN, null, Ride.NONE);
  }

  public Decision withoutDemand() {
    return new Decision(
        verdict, status, passRate, ownRate, againAt, pendingSince, Demand.UNKNOWN, pace, ride);
  }

  public boolean isRiding() {
    return verdict.reason().equals(Reasons.RIDING);
  }

  /** Whether the ad is served only because it was before something had to be read. */
  public boolean isProvisional() {
    return verdict.isPending() && status == Status.AVAILABLE;
  }

  /** Whether the ad is served, and its own budget gives it a pass rate below 1. */
  public boolean isThrottled() {
    return ownRate > 0 && ownRate < 1;
  }
}

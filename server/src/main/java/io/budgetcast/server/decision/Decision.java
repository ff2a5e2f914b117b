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
 * @param againAt the monotonic nanosecond by which to decide again, if the facts last until then
 * @param pendingSince when the verdict turned pending, if it is
 */
public record Decision(
    Verdict verdict,
    @Nullable Status status,
    long againAt,
    long pendingSince,
    SpendRate rate,
    Ride ride) {
  /** What goes before the first decision. */
  public static final Decision NONE = after(null);

  /** The same for a successor to a computer that has crashed. */
  public static Decision after(@Nullable Status inherited) {
    return new Decision(
        Verdict.error(Reasons.NOT_READ), inherited, 0, 0, SpendRate.UNKNOWN, Ride.NONE);
  }

  public Decision withoutRate() {
    return new Decision(verdict, status, againAt, pendingSince, SpendRate.UNKNOWN, ride);
  }

  public boolean isRiding() {
    return verdict.reason().equals(Reasons.RIDING);
  }

  /** Whether the ad is served only because it was before something had to be read. */
  public boolean isProvisional() {
    return verdict.isPending() && status == Status.AVAILABLE;
  }
}

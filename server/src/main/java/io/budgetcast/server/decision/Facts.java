package io.budgetcast.server.decision;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.rule.Reason;
import io.budgetcast.server.rule.Verdict;
import org.jspecify.annotations.Nullable;

/**
 * What is known of an ad or a group at one moment.
 *
 * @param row null until it has been read
 * @param curve the one that its pacing follows. If that is not known, it is null and there is a
 *     problem.
 * @param problem what is wrong or still being read apart from the usage, or {@link Verdict#OPEN}
 * @param progressing whether what is being read keeps coming, so that a running ad need not stop
 * @param validUntil the monotonic nanosecond from which the facts permit nothing
 * @param expiry the reason from then on
 */
public record Facts(
    @Nullable BudgetRow row,
    Usage usage,
    @Nullable Curve curve,
    Flow flow,
    Verdict problem,
    boolean progressing,
    long validUntil,
    Reason expiry) {
  /** The same with a curve, or with what keeps that from being known. */
  public Facts with(@Nullable Curve other, Verdict doubt) {
    return new Facts(row, usage, other, flow, problem.and(doubt), progressing, validUntil, expiry);
  }

  public Facts with(Flow other) {
    return new Facts(row, usage, curve, other, problem, progressing, validUntil, expiry);
  }

  public boolean expired(Moment now) {
    return now.nanos() - validUntil >= 0;
  }
}

package io.budgetcast.server.decision;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.rule.Reason;
import io.budgetcast.server.rule.Verdict;
import org.jspecify.annotations.Nullable;

/**
 * What is known of an ad or a group at one moment.
 *
 * @param row null until it has been read
 * @param problem what is wrong or still being read apart from the usage, or {@link Verdict#OPEN}
 * @param progressing whether what is being read keeps coming, so that a running ad need not stop
 * @param validUntil the monotonic nanosecond from which the facts permit nothing
 * @param expiry the reason from then on
 */
public record Facts(
    @Nullable BudgetRow row,
    Usage usage,
    Flow flow,
    Verdict problem,
    boolean progressing,
    long validUntil,
    Reason expiry) {
  public boolean expired(Moment now) {
    return now.nanos() - validUntil >= 0;
  }
}

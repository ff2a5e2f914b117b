package io.budgetcast.server.rule;

import io.budgetcast.server.budget.Usage;

/** One condition under which an ad, or any ad of a group, may be served. */
public interface Rule {
  /** {@code now} is in epoch milliseconds. */
  Verdict judge(Usage usage, long now);
}

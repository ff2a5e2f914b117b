package io.budgetcast.server.rule;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Period;
import io.budgetcast.server.budget.Usage;

/** Releases the daily cap over each day, or else the total over the flight. */
record EvenPacing(Budget budget) implements Rule {
  @Override
  public Verdict judge(Usage usage, long now) {
    boolean daily = budget.daily().isPresent();
    Period period = daily ? Period.DAY : Period.TOTAL;
    long cap = (daily ? budget.daily() : budget.total()).orElseThrow();
    return Slices.of(cap, period.window(usage.day(), budget.zone()), budget, now)
        .judge(usage.in(period), Reasons.PACED);
  }
}

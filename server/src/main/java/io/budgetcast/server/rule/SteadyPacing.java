package io.budgetcast.server.rule;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Period;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.budget.Window;

/**
 * Gives each day a share, and releases that over the day. A share is what was left of a cap as the
 * day began, times the day's part of the scheduled time that the cap has left. The least one holds.
 */
record SteadyPacing(Budget budget) implements Rule {
  @Override
  public Verdict judge(Usage usage, long now) {
    long share = share(usage);
    return new Cap(Period.DAY, share, Reasons.DAY_SHARE)
        .judge(usage, now)
        .and(
            Slices.of(share, Window.of(usage.day()), budget, now)
                .judge(usage.in(Period.DAY), Reasons.STEADY));
  }

  private long share(Usage usage) {
    Window today = Window.of(usage.day());
    long share = Long.MAX_VALUE;
    for (Field cap : Field.CAPS) {
      boolean ends = cap.period() != Period.TOTAL || budget.fields().get(Field.ENDS_AT) != null;
      if (ends && budget.fields().get(cap) instanceof Long limit) {
        long before = Math.max(0, usage.in(cap.period()).micros() - usage.in(today).micros());
        Window rest = new Window(today.start(), usage.endOf(cap.period()));
        share =
            Math.min(
                share,
                Slices.part(
                    Math.max(0, limit - before),
                    Slices.scheduled(today, budget),
                    Slices.scheduled(rest, budget)));
      }
    }
    return share;
  }
}

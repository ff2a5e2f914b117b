package io.budgetcast.server.rule;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Period;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.budget.Window;

/**
 * The cap that steady pacing gives each day: what was left of a cap as the day began, times the
 * day's part of the traffic that the cap has left. The least one holds.
 */
record DayShare(Budget budget, Curve curve) implements Rule {
  @Override
  public Verdict judge(Usage usage, long now) {
    return new Cap(Period.DAY, micros(usage), Reasons.DAY_SHARE).judge(usage, now);
  }

  long micros(Usage usage) {
    Window today = Window.of(usage.day());
    double ofToday = Plan.weight(today, budget, curve);
    long share = Long.MAX_VALUE;
    for (Field cap : Field.CAPS) {
      boolean ends = cap.period() != Period.TOTAL || budget.fields().get(Field.ENDS_AT) != null;
      if (ends && budget.fields().get(cap) instanceof Long limit) {
        long before = Math.max(0, usage.in(cap.period()).micros() - usage.in(today).micros());
        long left = Math.max(0, limit - before);
        double ofRest =
            Plan.weight(new Window(today.start(), usage.endOf(cap.period())), budget, curve);
        // Even the smallest budget gets something.
        long part = ofToday >= ofRest ? left : Math.max(1, Math.round(left * ofToday / ofRest));
        share = Math.min(share, Math.min(left, part));
      }
    }
    return share;
  }
}

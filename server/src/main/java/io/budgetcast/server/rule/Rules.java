package io.budgetcast.server.rule;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.budget.Schedule;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.budget.Window;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The rules that a budget stands for, whether it is an ad's or a group's. */
public final class Rules {
  private static final Rule PAUSE =
      (usage, now) -> Verdict.exhausted(Reasons.PAUSED, Long.MAX_VALUE);

  private Rules() {}

  /** The first that is exhausted gives the reason. Without a curve, no day's share is known. */
  public static List<Rule> of(Budget budget, @Nullable Curve curve) {
    List<Rule> rules = new ArrayList<>();
    if (budget.paused()) {
      rules.add(PAUSE);
    }
    if (!budget.flight().equals(Window.ALL_TIME)) {
      rules.add(new Flight(budget.flight()));
    }
    if (!budget.schedule().equals(Schedule.ALWAYS)) {
      rules.add(new OpenHours(budget.schedule()));
    }
    for (Field cap : Field.CAPS) {
      if (budget.fields().get(cap) instanceof Long limit) {
        rules.add(new Cap(cap.period(), limit, Reasons.capReached(cap.period())));
      }
    }
    if (budget.pacing() == Pacing.STEADY && curve != null) {
      rules.add(new DayShare(budget, curve));
    }
    return rules;
  }

  /** The strictest verdict of the budget's rules. */
  public static Verdict judge(Budget budget, @Nullable Curve curve, Usage usage, long now) {
    Verdict verdict = Verdict.OPEN;
    for (Rule rule : of(budget, curve)) {
      verdict = verdict.and(rule.judge(usage, now));
      if (verdict.status() == Status.EXHAUSTED) {
        break;
      }
    }
    return verdict;
  }
}

package io.budgetcast.server.decision;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import java.time.Duration;
import java.util.OptionalLong;

/** Decides one ad again and again in virtual time, on spend that the test adds. */
public final class Decisions {
  private static final long SECOND = 1_000_000_000;

  private final Decider decider;
  private final Duration delay;
  public Budget budget;
  public Decision last = Decision.NONE;
  public long spent;
  public long credited;
  public long nanos;

  public Decisions(Budget budget, Duration delay, Ride.Terms riding) {
    this.budget = budget;
    this.delay = delay;
    decider = new Decider(Duration.ofSeconds(10), riding);
  }

  @CanIgnoreReturnValue
  public Decision decide(boolean expired) {
    Moment now = new Moment(nanos, nanos / 1_000_000);
    Facts facts =
        new Facts(
            budget,
            Budgets.usage(budget, spent - credited, 0, now.millis()),
            new Flow(OptionalLong.of(spent), nanos, credited, delay, 0),
            Verdict.OPEN,
            false,
            nanos + (expired ? 0 : SECOND),
            Reasons.STALE);
    last = decider.decide(facts, Verdict.OPEN, last, now);
    return last;
  }

  public void pass(long seconds) {
    nanos += seconds * SECOND;
  }

  public void spend(int seconds, long perSecond) {
    for (int i = 0; i < seconds; i++) {
      pass(1);
      spent += perSecond;
      decide(false);
    }
  }
}

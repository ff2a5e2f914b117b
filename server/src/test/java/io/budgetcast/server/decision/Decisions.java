package io.budgetcast.server.decision;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.budget.Curve;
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
  public long originMillis;
  public Curve curve = Curve.FLAT;
  public Flow.Shared shared = Flow.Shared.NOTHING;
  public Verdict parents = Verdict.OPEN;
  public Verdict problem = Verdict.OPEN;
  private double fraction;

  public Decisions(Budget budget, Duration delay, Ride.Terms riding) {
    this.budget = budget;
    this.delay = delay;
    decider = new Decider(Duration.ofSeconds(10), riding);
  }

  @CanIgnoreReturnValue
  public Decision decide(boolean expired) {
    Moment now = new Moment(nanos, originMillis + nanos / 1_000_000);
    Facts facts =
        new Facts(
            budget,
            Budgets.usage(budget, spent - credited, 0, now.millis()),
            curve,
            new Flow(OptionalLong.of(spent), nanos, credited, delay, shared),
            problem,
            true,
            nanos + (expired ? 0 : SECOND),
            Reasons.STALE);
    last = decider.decide(facts, parents, last, now);
    return last;
  }

  public void pass(long seconds) {
    nanos += seconds * SECOND;
  }

  /** Spends the share of the demand that the pass rate lets through. Returns how much that was. */
  @CanIgnoreReturnValue
  public long serve(int seconds, double demand) {
    long before = spent;
    for (int i = 0; i < seconds; i++) {
      fraction += demand * last.passRate();
      spend(1, (long) fraction);
      fraction %= 1;
    }
    return spent - before;
  }

  public void spend(int seconds, long perSecond) {
    for (int i = 0; i < seconds; i++) {
      pass(1);
      spent += perSecond;
      decide(false);
    }
  }
}

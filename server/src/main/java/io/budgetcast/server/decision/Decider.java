package io.budgetcast.server.decision;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.rule.Reason;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Rules;
import io.budgetcast.server.rule.Verdict;
import java.time.Duration;

/**
 * Decides the status of an ad or a group. The stream, the reports and the groups all ask here.
 *
 * @param patience for how long a running ad goes on while something is being read
 */
public record Decider(Duration patience, Ride.Terms riding) {
  /**
   * It is a pure function.
   *
   * @param parents what the groups above say, or {@link Verdict#OPEN}
   */
  public Decision decide(Facts facts, Verdict parents, Decision previous, Moment now) {
    boolean expired = facts.expired(now);
    boolean unseen = expired || previous.ride().stage() == Ride.Stage.OUTAGE;
    SpendRate rate =
        previous
            .rate()
            .next(facts.flow(), previous.verdict(), riding.enabled(), unseen, now.nanos());
    Verdict own = judge(facts, rate, now);
    Verdict verdict = own;
    if (own.isPending() && facts.progressing() && previous.verdict().status() == Status.AVAILABLE) {
      verdict = own.as(Status.AVAILABLE, previous.verdict().reason());
    }
    // An ad without a budget is an error whatever its groups say.
    verdict = facts.row() instanceof Budget ? verdict.and(parents) : verdict;

    long againAt = now.nanosAt(Math.min(own.until(), verdict.until()));
    Ride ride = previous.ride().afterRecovery(now.nanos());
    if (expired) {
      ride = previous.ride().during(own.isPending() ? own : verdict, rate, riding, now.nanos());
      verdict =
          ride.goesOn()
              ? verdict.as(Status.AVAILABLE, Reasons.RIDING)
              : inDoubt(verdict, facts, previous);
      againAt = ride.goesOn() ? earlier(againAt, ride.endsAt()) : againAt;
    } else {
      againAt = earlier(againAt, rate.nextSampleAt(now.nanos()).orElse(againAt));
    }

    Status status = verdict.isPending() ? previous.status() : verdict.status();
    long pendingSince = previous.verdict().isPending() ? previous.pendingSince() : now.nanos();
    if (verdict.isPending() && status == Status.AVAILABLE) {
      long givesUpAt = pendingSince + patience.toNanos();
      status = now.nanos() - givesUpAt < 0 ? status : Status.ERROR;
      againAt = status == Status.AVAILABLE ? earlier(againAt, givesUpAt) : againAt;
    }
    return new Decision(
        verdict,
        status,
        againAt,
        pendingSince,
        rate.changing(previous.verdict(), verdict, now.nanos()),
        ride);
  }

  /** By the row's own rules, on its spend as far as that is known. */
  private static Verdict judge(Facts facts, SpendRate rate, Moment now) {
    if (facts.row() instanceof BudgetRow.Unusable unusable) {
      return Verdict.error(Reason.of(unusable));
    }
    if (!(facts.row() instanceof Budget budget)) {
      return facts.problem().and(Verdict.pending(Reasons.NOT_READ));
    }
    // Credits above the spend leave no figure to judge by, so only the calendar can stop the ad.
    Usage usage =
        facts.problem().reason().equals(Reasons.CREDITS_ABOVE_SPEND)
            ? Usage.loading(now.millis(), budget.zone())
            : facts.usage();
    Verdict exact = Rules.judge(budget, usage, now.millis());
    return EarlyStop.narrow(exact, budget.id(), rate, facts.flow().delay(), now.millis())
        .and(facts.problem());
  }

  /** A stop stands on old facts too, and an ad that was exhausted stays so. */
  private static Verdict inDoubt(Verdict verdict, Facts facts, Decision previous) {
    return verdict.hasRoom()
        ? verdict.as(
            previous.status() == Status.EXHAUSTED ? Status.EXHAUSTED : Status.ERROR, facts.expiry())
        : verdict;
  }

  private static long earlier(long nanos, long otherNanos) {
    return nanos - otherNanos < 0 ? nanos : otherNanos;
  }
}

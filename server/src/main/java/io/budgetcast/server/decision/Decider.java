package io.budgetcast.server.decision;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.rule.Plan;
import io.budgetcast.server.rule.Reason;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Rules;
import io.budgetcast.server.rule.Verdict;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Decides the status and the pass rate of an ad or a group. The stream, the reports and the groups
 * all ask here.
 *
 * @param patience for how long a running ad goes on while something is being read
 */
public record Decider(Duration patience, Ride.Terms riding) {
  /** A throttled ad is decided again so many times in each band of its pace. */
  private static final int DECISIONS_PER_BAND = 2;

  /** What an ad's or a group's own budget allows. */
  private record Own(Verdict verdict, @Nullable Pace pace) {}

  /**
   * It is a pure function.
   *
   * @param parents what the groups above say, or {@link Verdict#OPEN}
   */
  public Decision decide(Facts facts, Verdict parents, Decision previous, Moment now) {
    boolean expired = facts.expired(now);
    boolean unseen = expired || previous.ride().stage() == Ride.Stage.OUTAGE;
    Demand demand = previous.demand().next(facts.flow(), riding.enabled(), unseen, now.nanos());
    Own judged = judge(facts, parents, demand, previous, unseen, now);
    Verdict own = judged.verdict.and(facts.problem());
    double ownRate = PassRates.round(own.passRate(), previous.ownRate());
    if (own.isPending() && previous.ownRate() > 0) {
      ownRate = Math.min(ownRate, previous.ownRate());
    }
    Verdict verdict = own.at(ownRate);
    if (own.isPending() && facts.progressing() && previous.verdict().status() == Status.AVAILABLE) {
      verdict = verdict.as(Status.AVAILABLE, previous.verdict().reason());
    }
    // An ad without a budget is an error whatever its groups say.
    verdict = facts.row() instanceof Budget ? verdict.under(parents) : verdict;

    long againAt = now.nanosAt(Math.min(own.until(), verdict.until()));
    Ride ride = previous.ride().afterRecovery(now.nanos());
    if (expired) {
      ride = previous.ride().during(own.isPending() ? own : verdict, demand, riding, now.nanos());
      verdict =
          ride.goesOn()
              ? verdict.as(Status.AVAILABLE, Reasons.RIDING)
              : inDoubt(verdict, facts, previous);
      againAt = ride.goesOn() ? earlier(againAt, ride.endsAt()) : againAt;
    } else {
      againAt = earlier(againAt, demand.nextSampleAt(now.nanos()).orElse(againAt));
    }

    Status status = verdict.isPending() ? previous.status() : verdict.status();
    long pendingSince = previous.verdict().isPending() ? previous.pendingSince() : now.nanos();
    if (verdict.isPending() && status == Status.AVAILABLE) {
      long givesUpAt = pendingSince + patience.toNanos();
      status = now.nanos() - givesUpAt < 0 ? status : Status.ERROR;
      againAt = status == Status.AVAILABLE ? earlier(againAt, givesUpAt) : againAt;
    }
    boolean served = status == Status.AVAILABLE;
    if (served && ownRate < 1) {
      double seconds = Pace.bandSeconds(facts.flow().delay()) / DECISIONS_PER_BAND;
      againAt = earlier(againAt, now.nanos() + (long) (seconds * 1e9));
    }
    float passRate = served ? (float) verdict.passRate() : 0;
    // What is still being read may call for a lower rate.
    passRate = verdict.isPending() ? Math.min(passRate, previous.passRate()) : passRate;
    return new Decision(
        verdict,
        status,
        passRate,
        served ? (float) ownRate : 0,
        againAt,
        pendingSince,
        demand.servedAt(passRate, facts.flow()),
        judged.pace,
        ride);
  }

  /** By the row's own rules, on its spend as far as that is known. */
  private static Own judge(
      Facts facts, Verdict parents, Demand demand, Decision previous, boolean unseen, Moment now) {
    if (facts.row() instanceof BudgetRow.Unusable unusable) {
      return new Own(Verdict.error(Reason.of(unusable)), null);
    }
    if (!(facts.row() instanceof Budget budget)) {
      return new Own(facts.problem().and(Verdict.pending(Reasons.NOT_READ)), null);
    }
    // Credits above the spend leave no figure to judge by, so only the calendar can stop the ad.
    Usage usage =
        facts.problem().reason().equals(Reasons.CREDITS_ABOVE_SPEND)
            ? Usage.loading(now.millis(), budget.zone())
            : facts.usage();
    Verdict exact = Rules.judge(budget, facts.curve(), usage, now.millis());
    Pace last = budget.paced() ? previous.pace() : null;
    if (!exact.hasRoom()) {
      return new Own(exact, last);
    }
    Verdict landing =
        Landing.narrow(exact, demand, facts.flow(), parents.passRate(), budget.paced());
    Curve curve = facts.curve();
    if (!budget.paced() || curve == null || exact.isPending()) {
      return new Own(landing, last == null ? null : last.heldUntil(now.nanos()));
    }
    Plan plan = Plan.of(budget, curve, usage);
    long nextStep = plan.nextStep(now.millis());
    if (plan.perSecondAt(now.millis()) == 0) {
      return new Own(Verdict.exhausted(Reasons.NO_WEIGHT, nextStep), last);
    }
    Pace pace =
        last != null
                && (unseen || !facts.problem().equals(Verdict.OPEN))
                && last.anchor().plan() == plan.key()
            ? last.heldUntil(now.nanos())
            : Pace.of(
                plan, facts.flow(), last, previous.status() == Status.AVAILABLE && !unseen, now);
    return new Own(landing.and(pace.verdict(plan, now.millis())).before(nextStep), pace);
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

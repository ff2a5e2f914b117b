package io.budgetcast.server.budget;

import java.util.OptionalLong;

/** Decides an ad's status. */
public final class Rules {
  private Rules() {}

  /** Judges by the flight alone, which needs no knowledge of spend. */
  public static Verdict judgeFlight(Budget budget, long now) {
    long end = budget.endsAt().orElse(Long.MAX_VALUE);
    if (now >= end) {
      return Verdict.exhausted(Reasons.ENDED, Long.MAX_VALUE);
    }
    long start = budget.startsAt().orElse(Long.MIN_VALUE);
    if (now < start) {
      return Verdict.exhausted(Reasons.NOT_STARTED, start);
    }
    return new Verdict(Status.AVAILABLE, Reasons.WITHIN_BUDGET, end, Long.MAX_VALUE, 1);
  }

  /** Judges at {@code now}, given the spend of the local day that holds {@code now}. */
  public static Verdict judge(Budget budget, Spend spend, long now) {
    Verdict verdict = judgeFlight(budget, now);
    if (verdict.status() == Status.AVAILABLE && budget.total().isPresent()) {
      verdict = cap(verdict, "total", budget.total().getAsLong(), spend.total(), Long.MAX_VALUE);
      if (verdict.status() == Status.AVAILABLE && spend.totalBelowToday()) {
        return new Verdict(Status.ERROR, Reasons.TOTAL_LOST, verdict.until(), 0, 0);
      }
    }
    if (verdict.status() == Status.AVAILABLE && budget.daily().isPresent()) {
      long midnight = Day.at(now, budget.zone()).end();
      verdict = cap(verdict, "daily", budget.daily().getAsLong(), spend.today(), midnight);
    }
    if (verdict.status() == Status.AVAILABLE && budget.pacing() == Pacing.EVEN) {
      Release release = Release.at(now, budget);
      long spent = (budget.daily().isPresent() ? spend.today() : spend.total()).getAsLong();
      verdict =
          spent >= release.amount()
              ? Verdict.exhausted(Reasons.PACED, release.next())
              : verdict.limitedBy(release.amount() - spent, release.slice(), release.next());
    }
    return verdict;
  }

  private static Verdict cap(
      Verdict open, String kind, long cap, OptionalLong spent, long resetsAt) {
    if (spent.isEmpty()) {
      return Verdict.error("the ad has a " + kind + " cap, but no " + kind + " spend is counted");
    }
    long micros = spent.getAsLong();
    if (micros < 0) {
      // A counter that overflowed looks like this, and must not reopen its ad.
      return new Verdict(Status.ERROR, kind + " spend is negative", resetsAt, 0, 0);
    }
    return micros >= cap
        ? Verdict.exhausted(kind.equals("total") ? Reasons.TOTAL_CAP : Reasons.DAILY_CAP, resetsAt)
        : open.limitedBy(cap - micros, cap, resetsAt);
  }
}

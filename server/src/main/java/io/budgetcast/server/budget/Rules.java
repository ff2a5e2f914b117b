package io.budgetcast.server.budget;

import java.util.OptionalLong;

/** Decides the status that one budget gives, whether it is an ad's or a group's. */
public final class Rules {
  private Rules() {}

  /** Judges by the pause, the flight and the schedule, which need no knowledge of spend. */
  public static Verdict judgeWithoutSpend(Budget budget, long now) {
    if (budget.paused()) {
      return Verdict.exhausted(Reasons.PAUSED, Long.MAX_VALUE);
    }
    long end = budget.endsAt().orElse(Long.MAX_VALUE);
    if (now >= end) {
      return Verdict.exhausted(Reasons.ENDED, Long.MAX_VALUE);
    }
    long start = budget.startsAt().orElse(Long.MIN_VALUE);
    if (now < start) {
      return Verdict.exhausted(Reasons.NOT_STARTED, start);
    }
    long until = Math.min(end, budget.schedule().nextChange(now, budget.zone()));
    return budget.schedule().isOpen(now, budget.zone())
        ? new Verdict(Status.AVAILABLE, Reasons.WITHIN_BUDGET, until, Long.MAX_VALUE, 1)
        : Verdict.exhausted(Reasons.OFF_SCHEDULE, until);
  }

  /** Judges at {@code now}, given the spend of the local day and month that hold {@code now}. */
  public static Verdict judge(Budget budget, Spend spend, long now) {
    Verdict verdict = judgeWithoutSpend(budget, now);
    if (verdict.status() == Status.AVAILABLE && budget.total().isPresent()) {
      verdict = cap(verdict, Cap.TOTAL, budget.total().getAsLong(), spend.total(), Long.MAX_VALUE);
    }
    if (verdict.status() == Status.AVAILABLE
        && (budget.total().isPresent() || budget.monthly().isPresent())
        && spend.totalBelowToday()) {
      return new Verdict(Status.ERROR, Reasons.TOTAL_LOST, verdict.until(), 0, 0);
    }
    if (verdict.status() != Status.AVAILABLE || !budget.countsDays()) {
      return paced(verdict, budget, spend, now);
    }
    Day day = Day.at(now, budget.zone());
    if (budget.monthly().isPresent()) {
      long end = Window.monthOf(day.date(), budget.zone()).end();
      verdict = cap(verdict, Cap.MONTHLY, budget.monthly().getAsLong(), spend.month(), end);
    }
    if (verdict.status() == Status.AVAILABLE && budget.daily().isPresent()) {
      verdict = cap(verdict, Cap.DAILY, budget.daily().getAsLong(), spend.today(), day.end());
    }
    if (verdict.status() == Status.AVAILABLE && budget.pacing() == Pacing.STEADY) {
      verdict = cap(verdict, Cap.SHARE, DayShare.of(budget, spend, now), spend.today(), day.end());
    }
    return paced(verdict, budget, spend, now);
  }

  /** What an available ad may still spend before a cap, or today's share, is reached. */
  static long left(Budget budget, Spend spend, long now) {
    OptionalLong today =
        budget.pacing() == Pacing.STEADY
            ? OptionalLong.of(DayShare.of(budget, spend, now))
            : budget.daily();
    return Math.min(
        left(today, spend.today()),
        Math.min(left(budget.total(), spend.total()), left(budget.monthly(), spend.month())));
  }

  private static long left(OptionalLong cap, OptionalLong spent) {
    return cap.isPresent() ? cap.getAsLong() - spent.getAsLong() : Long.MAX_VALUE;
  }

  private static Verdict paced(Verdict verdict, Budget budget, Spend spend, long now) {
    if (verdict.status() != Status.AVAILABLE || budget.pacing() == Pacing.ASAP) {
      return verdict;
    }
    boolean steady = budget.pacing() == Pacing.STEADY;
    Release release =
        steady
            ? Release.ofToday(DayShare.of(budget, spend, now), budget, now)
            : Release.at(now, budget);
    long spent = (steady || budget.daily().isPresent() ? spend.today() : spend.total()).getAsLong();
    return spent >= release.amount()
        ? Verdict.exhausted(steady ? Reasons.STEADY : Reasons.PACED, release.next())
        : verdict.limitedBy(release.amount() - spent, release.slice(), release.next());
  }

  private enum Cap {
    TOTAL("a total cap", "total", Reasons.TOTAL_CAP),
    MONTHLY("a monthly cap", "monthly", Reasons.MONTHLY_CAP),
    DAILY("a daily cap", "daily", Reasons.DAILY_CAP),
    SHARE("steady pacing", "daily", Reasons.DAY_SHARE);

    final String rule;
    final String figure;
    final String reached;

    Cap(String rule, String figure, String reached) {
      this.rule = rule;
      this.figure = figure;
      this.reached = reached;
    }
  }

  private static Verdict cap(Verdict open, Cap kind, long cap, OptionalLong spent, long resetsAt) {
    if (spent.isEmpty()) {
      return Verdict.error(
          "the ad has " + kind.rule + ", but no " + kind.figure + " spend is counted");
    }
    long micros = spent.getAsLong();
    if (micros < 0) {
      // A counter that overflowed looks like this, and must not reopen its ad.
      return new Verdict(Status.ERROR, kind.figure + " spend is negative", resetsAt, 0, 0);
    }
    return micros >= cap
        ? Verdict.exhausted(kind.reached, resetsAt)
        : open.limitedBy(cap - micros, cap, resetsAt);
  }
}

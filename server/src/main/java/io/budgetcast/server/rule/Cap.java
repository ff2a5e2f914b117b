package io.budgetcast.server.rule;

import io.budgetcast.server.budget.Amount;
import io.budgetcast.server.budget.Period;
import io.budgetcast.server.budget.Usage;

/** Serves while a period's spend is below a limit in micros. */
record Cap(Period period, long limit, Reason reached) implements Rule {
  @Override
  public Verdict judge(Usage usage, long now) {
    Amount spent = usage.in(period);
    long resetsAt = usage.endOf(period);
    if (spent.micros() >= limit) {
      // More spend cannot undo a stop, so it also stands on an amount that is too low.
      return Verdict.exhausted(reached, resetsAt);
    }
    if (spent.micros() < 0) {
      // A counter that overflowed looks like this, and must not reopen its ad.
      return Verdict.available(Verdict.Room.NONE, resetsAt)
          .and(fault(period.adjective + " spend is negative"));
    }
    long left = limit - spent.micros();
    return Verdict.available(new Verdict.Room(left, (double) left / limit), resetsAt)
        .and(doubt(spent));
  }

  private Verdict doubt(Amount spent) {
    return switch (spent.accuracy()) {
      case EXACT -> Verdict.OPEN;
      case LOADING ->
          Verdict.pending(Reasons.loading(period.possessive + " spend has not been read yet"));
      case UNREADABLE -> fault(period.possessive + " spend cannot be read");
      case OTHER_ZONE ->
          fault("a member has another time zone, and counters know only an ad's own days");
      case NOT_COUNTED ->
          fault(
              "the ad has a "
                  + period.adjective
                  + " limit, but no "
                  + period.adjective
                  + " spend is counted");
    };
  }

  private static Verdict fault(String cause) {
    return Verdict.error(Reason.fault(cause));
  }
}

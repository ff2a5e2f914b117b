package io.budgetcast.server.rule;

import io.budgetcast.server.budget.Schedule;
import io.budgetcast.server.budget.Usage;

/** Serves in the hours of a weekly schedule. */
record OpenHours(Schedule schedule) implements Rule {
  @Override
  public Verdict judge(Usage usage, long now) {
    long until = schedule.nextChange(now, usage.zone());
    return schedule.isOpen(now, usage.zone())
        ? Verdict.available(Verdict.Room.UNLIMITED, until)
        : Verdict.exhausted(Reasons.OFF_SCHEDULE, until);
  }
}

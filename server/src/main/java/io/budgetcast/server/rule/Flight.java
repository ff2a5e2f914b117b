package io.budgetcast.server.rule;

import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.budget.Window;

/** Serves from a start until just before an end. */
record Flight(Window window) implements Rule {
  @Override
  public Verdict judge(Usage usage, long now) {
    if (now >= window.end()) {
      return Verdict.exhausted(Reasons.ENDED, Long.MAX_VALUE);
    }
    return now < window.start()
        ? Verdict.exhausted(Reasons.NOT_STARTED, window.start())
        : Verdict.available(Verdict.Room.UNLIMITED, window.end());
  }
}

package io.budgetcast.server.dispatch;

import io.budgetcast.server.budget.Polling;
import java.time.Duration;

/** The times that the dispatcher and its computers keep. */
public record DispatchSettings(
    Polling polling,
    Duration safetyNet,
    Duration staleAfter,
    Duration heartbeat,
    Duration oneAdStreamMaxAge) {

  /**
   * A third of the time that a poll can wait before its ad turns stale. The rest is for a store
   * that slows down.
   */
  public Duration safeWait() {
    return staleAfter.minus(polling.longest()).dividedBy(3);
  }
}

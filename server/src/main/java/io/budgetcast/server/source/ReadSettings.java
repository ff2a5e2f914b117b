package io.budgetcast.server.source;

import io.budgetcast.server.decision.Decider;
import io.budgetcast.server.decision.Ride;
import java.time.Duration;

/**
 * How often an ad is read, and for how long a read is trusted.
 *
 * @param safetyNet the time between reads while every change is pushed
 * @param budgetsStaleAfter how long a budget is trusted while spend needs no read of Cassandra
 * @param ride what is served beyond that
 */
public record ReadSettings(
    Polling polling,
    Duration safetyNet,
    Duration staleAfter,
    Duration budgetsStaleAfter,
    Ride.Terms ride) {
  /** A running ad waits for a read as long as one that falls due may be late. */
  public Decider decider() {
    return new Decider(staleAfter.minus(polling.longest()), ride);
  }
}

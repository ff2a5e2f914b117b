package io.budgetcast.server.status;

import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.RangeSubscriptions;
import io.budgetcast.server.time.OldestTime;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;

/**
 * The time before which this replica has seen every stop: each ad that it calls available was so in
 * a read that began then or later. A client that has heard of a stop elsewhere does not let this
 * replica reopen the ad until the horizon has passed that stop.
 */
public final class ReadHorizon {
  /**
   * When each available ad, and each member of a group, was last seen whole. Computers enter their
   * own, unless they rest.
   */
  final OldestTime available = new OldestTime();

  private final long longestPoll;
  private final RangeSubscriptions seats;
  private final AdSource source;
  private final Ticker ticker;

  public ReadHorizon(
      Duration longestPoll, RangeSubscriptions seats, AdSource source, Ticker ticker) {
    this.source = source;
    this.seats = seats;
    this.longestPoll = longestPoll.toNanos();
    this.ticker = ticker;
  }

  /**
   * It stays one poll behind the clock, because an ad that is not available yet may turn so on a
   * read that is under way, or on one that another replica made up to a poll ago.
   */
  public long nanos() {
    return available.atMost(source.knownAt(seats.restingKnownAt(ticker.nanos() - longestPoll)));
  }
}

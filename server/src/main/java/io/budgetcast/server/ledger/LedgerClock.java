package io.budgetcast.server.ledger;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.primitives.Longs;
import io.budgetcast.server.time.Ticker;

/**
 * The calendar by Redis' clock, which all replicas of a site share. What they store or compare with
 * each other is timed by it, so that one replica's wrong clock misleads no other.
 */
public final class LedgerClock implements Ticker {
  private final Ticker own;
  private volatile long aheadMillis;

  public LedgerClock(Ticker own) {
    this.own = own;
  }

  /** Takes a reading of Redis' clock that was asked for at that moment. */
  void set(long redisMillis, long askedAtNanos) {
    long roundTrip = NANOSECONDS.toMillis(own.nanos() - askedAtNanos);
    long ahead = redisMillis - own.epochMillis();
    // A slow answer says little, so the clock moves only as far as the answer proves it wrong.
    aheadMillis = Longs.constrainToRange(aheadMillis, ahead, ahead + Math.max(0, roundTrip));
  }

  @Override
  public long epochMillis() {
    return own.epochMillis() + aheadMillis;
  }

  @Override
  public long nanos() {
    return own.nanos();
  }
}

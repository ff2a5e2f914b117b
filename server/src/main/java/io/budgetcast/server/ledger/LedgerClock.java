package io.budgetcast.server.ledger;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.primitives.Longs;
import io.budgetcast.server.time.Ticker;

/**
 * The calendar by Redis' clock, which all replicas of a site share. What they store or compare with
 * each other is timed by it, so that one replica's wrong clock misleads no other. Between readings
 * it runs on the monotonic clock, since the replica's calendar may jump.
 */
public final class LedgerClock implements Ticker {
  private final Ticker own;

  /** From the monotonic clock to the calendar. */
  private volatile long aheadMillis;

  public LedgerClock(Ticker own) {
    this.own = own;
    aheadMillis = own.epochMillis() - NANOSECONDS.toMillis(own.nanos());
  }

  /** Takes a reading of Redis' clock that was asked for at that moment. */
  void set(long redisMillis, long askedAtNanos) {
    long roundTrip = NANOSECONDS.toMillis(own.nanos() - askedAtNanos);
    long ahead = redisMillis - NANOSECONDS.toMillis(own.nanos());
    // A slow answer says little, so the clock moves only as far as the answer proves it wrong.
    aheadMillis = Longs.constrainToRange(aheadMillis, ahead, ahead + Math.max(0, roundTrip));
  }

  @Override
  public long epochMillis() {
    return NANOSECONDS.toMillis(own.nanos()) + aheadMillis;
  }

  @Override
  public long nanos() {
    return own.nanos();
  }
}

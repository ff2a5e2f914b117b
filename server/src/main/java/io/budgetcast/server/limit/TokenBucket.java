package io.budgetcast.server.limit;

import io.budgetcast.server.time.Ticker;
import java.time.Duration;

/** Allows a steady rate, and a burst of five seconds' worth after a quiet spell. */
public final class TokenBucket {
  private static final int BURST_SECONDS = 5;

  private final double perSecond;
  private final Ticker ticker;
  private double tokens;
  private long filledAt;

  public TokenBucket(long perSecond, Ticker ticker) {
    this.perSecond = (double) perSecond;
    this.ticker = ticker;
    this.tokens = this.perSecond * BURST_SECONDS;
    this.filledAt = ticker.nanos();
  }

  public synchronized boolean tryTake(int count) {
    refill();
    if (tokens < count) {
      return false;
    }
    tokens -= count;
    return true;
  }

  /** Takes tokens that may not be there yet, and returns how long it takes to earn the rest. */
  public synchronized Duration takeOnCredit(int count) {
    refill();
    tokens -= count;
    return Duration.ofNanos((long) (Math.max(0, -tokens) / perSecond * 1e9));
  }

  private void refill() {
    long now = ticker.nanos();
    tokens = Math.min(perSecond * BURST_SECONDS, tokens + (now - filledAt) / 1e9 * perSecond);
    filledAt = now;
  }
}

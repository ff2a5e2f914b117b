package io.budgetcast.server.testing;

import io.budgetcast.server.time.Ticker;

/** The system's clocks, with a calendar that a test can step. */
public final class SetClock implements Ticker {
  private volatile long offset;

  public SetClock(long millis) {
    set(millis);
  }

  public void set(long millis) {
    offset = millis - System.currentTimeMillis();
  }

  @Override
  public long epochMillis() {
    return System.currentTimeMillis() + offset;
  }

  @Override
  public long nanos() {
    return System.nanoTime();
  }
}

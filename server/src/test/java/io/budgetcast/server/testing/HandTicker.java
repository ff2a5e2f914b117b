package io.budgetcast.server.testing;

import io.budgetcast.server.time.Ticker;

/** A clock that moves only when a test moves it. */
public final class HandTicker implements Ticker {
  public long nanos;

  @Override
  public long epochMillis() {
    return 0;
  }

  @Override
  public long nanos() {
    return nanos;
  }
}

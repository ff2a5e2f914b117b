package io.budgetcast.server.dispatch;

/** A clock that moves only when a test moves it. */
final class HandTicker implements Ticker {
  long nanos;

  @Override
  public long epochMillis() {
    return 0;
  }

  @Override
  public long nanos() {
    return nanos;
  }
}

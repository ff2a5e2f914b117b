package io.budgetcast.loadtest.yardstick;

import java.time.Duration;
import java.util.function.Supplier;

/**
 * The replicas of a run in virtual time.
 *
 * @param delay the reporting delay that they allow for, which is zero for good or never
 * @param restartEvery each loses all that it knows after so many seconds
 * @param ledger whether spend is pushed to them, or else polled from counters
 * @param switched whether engines take no pass rates, and get spells of on and off
 */
record Setup(
    Supplier<Duration> delay,
    int replicas,
    double restartEvery,
    Duration rideThrough,
    boolean ledger,
    boolean switched) {
  static Setup counters(Duration delay, int replicas, double restartEvery) {
    return new Setup(() -> delay, replicas, restartEvery, Duration.ZERO, false, false);
  }

  static Setup ledger(
      Supplier<Duration> delay, int replicas, double restartEvery, boolean switched) {
    return new Setup(delay, replicas, restartEvery, Duration.ZERO, true, switched);
  }
}

package io.budgetcast.loadtest.yardstick;

import java.time.Duration;
import java.util.function.Supplier;

/**
 * The replicas of a run in virtual time.
 *
 * @param delay the reporting delay that they allow for, which is zero for good or never
 * @param restartEvery each loses all that it knows after so many seconds
 */
record Setup(Supplier<Duration> delay, int replicas, double restartEvery, Duration rideThrough) {
  static Setup of(Duration delay, int replicas, double restartEvery) {
    return new Setup(() -> delay, replicas, restartEvery, Duration.ZERO);
  }
}

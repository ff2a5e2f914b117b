package io.budgetcast.server.decision;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.budget.Status;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class RideTest {
  private final Decisions ad =
      new Decisions(
          Budgets.total(1, Long.MAX_VALUE / 2),
          Duration.ZERO,
          new Ride.Terms(Duration.ofMinutes(10), Duration.ofSeconds(15)));

  private void spend(int seconds, long perSecond) {
    ad.budget = Budgets.total(1, Long.MAX_VALUE / 2);
    ad.spend(seconds, perSecond);
  }

  /** On expired facts, by which the ad has so much left, or for the largest long no cap. */
  private long secondsLeft(long room) {
    ad.budget =
        Budgets.of(
            1, room == Long.MAX_VALUE ? null : ad.spent + room, null, "", null, null, Pacing.ASAP);
    Decision decision = ad.decide(true);
    return decision.status() == Status.AVAILABLE
        ? Math.round((decision.againAt() - ad.nanos) / 1e9)
        : 0;
  }

  @Test
  void ride_lastsWhileTwiceThePeakRateFitsWhatWasLeft() {
    spend(61, 100);

    assertThat(secondsLeft(60_000)).isEqualTo(300 - 15);
    ad.pass(200);
    assertThat(secondsLeft(60_000)).isEqualTo(85);
    ad.pass(86);
    assertThat(secondsLeft(60_000)).isZero();
  }

  @Test
  void briefRecovery_beginsNoNewRide() {
    spend(61, 100);
    assertThat(secondsLeft(60_000)).isEqualTo(285);
    ad.pass(200);

    spend(17, 0);

    assertThat(secondsLeft(60_000)).isEqualTo(285 - 217);
  }

  @Test
  void recentBurst_setsTheRate() {
    spend(41, 100);
    spend(10, 1000);
    spend(10, 100);

    assertThat(secondsLeft(200_000)).isBetween(85L, 87L);
  }

  @Test
  void ampleBudget_ridesNoLongerThanTheSetting() {
    spend(61, 100);

    assertThat(secondsLeft(1_000_000_000)).isEqualTo(600);
  }

  @Test
  void withoutAKnownRate_onlyWhatHasNoCapRides() {
    spend(100, 0);
    spend(20, 100);

    assertThat(secondsLeft(Long.MAX_VALUE)).isEqualTo(600);
    assertThat(secondsLeft(1_000_000_000)).isZero();
  }

  @Test
  void rate_isForgottenAfterTenIdleMinutes() {
    spend(61, 100);
    spend(601, 0);

    assertThat(secondsLeft(1_000_000_000)).isZero();
  }

  @Test
  void stop_endsTheRide_untilSpendIsSeenAgain_andWhatPiledUpIsNoPeak() {
    spend(61, 100);
    assertThat(secondsLeft(0)).isZero();
    assertThat(secondsLeft(60_000)).isZero();

    ad.pass(300);
    spend(5, 0);
    ad.spent += 305 * 100;
    spend(60, 100);

    assertThat(secondsLeft(60_000)).isEqualTo(300 - 15);
  }
}

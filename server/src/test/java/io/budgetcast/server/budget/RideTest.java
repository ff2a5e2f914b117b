package io.budgetcast.server.budget;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.api.Test;

class RideTest {
  private static final long SECOND = 1_000_000_000;
  private final Ride ride =
      new Ride.Terms(Duration.ofMinutes(10), Duration.ofSeconds(15)).newRide();
  private long now;
  private long spent;

  private void spend(int seconds, long perSecond) {
    for (int i = 0; i < seconds; i++) {
      now += SECOND;
      spent += perSecond;
      ride.see(spent, now);
    }
  }

  private long secondsLeft(long headroom) {
    return Math.round(
        (double)
                ride.nanosLeft(
                    new Verdict(
                        Status.AVAILABLE, Reasons.WITHIN_BUDGET, Long.MAX_VALUE, headroom, 1),
                    now)
            / SECOND);
  }

  @Test
  void ride_lastsWhileTwiceThePeakRateFitsWhatWasLeft() {
    spend(61, 100);

    assertThat(secondsLeft(60_000)).isEqualTo(300 - 15);
    now += 200 * SECOND;
    assertThat(secondsLeft(60_000)).isEqualTo(85);
    now += 86 * SECOND;
    assertThat(secondsLeft(60_000)).isZero();
  }

  @Test
  void briefRecovery_beginsNoNewRide() {
    spend(61, 100);
    assertThat(secondsLeft(60_000)).isEqualTo(285);
    now += 200 * SECOND;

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
    assertThat(ride.nanosLeft(Verdict.exhausted(Reasons.OFF_SCHEDULE, 0), now)).isZero();
    assertThat(secondsLeft(60_000)).isZero();

    now += 300 * SECOND;
    spend(5, 0);
    spent += 305 * 100;
    spend(60, 100);

    assertThat(secondsLeft(60_000)).isEqualTo(300 - 15);
  }
}

package io.budgetcast.server.decision;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;

class DelayMeterTest {
  private final DelayMeter meter = new DelayMeter();
  private long now = 1_800_000_000_000L;

  /** Ten batches a second, each with one event of every given age. Returns the last step. */
  private long run(int seconds, long... agesMillis) {
    long step = 0;
    for (int tick = 0; tick < 10 * seconds; tick++) {
      now += 100;
      for (long age : agesMillis) {
        meter.hear(age < 70_000 ? Map.of((now - age) / 1000, 10) : Map.of(), now);
      }
      step = meter.step(now).map(Duration::toMillis).orElse(0L);
    }
    return step;
  }

  @Test
  void withoutEvents_thereIsNoMeasure() {
    assertThat(run(5)).isZero();
  }

  @Test
  void delay_isFollowedUpAtOnce_andDownAfterAWhile() {
    assertThat(run(30, 2000)).isEqualTo(3100);
    assertThat(meter.averageMillis()).isBetween(1850.0, 2150.0);
    assertThat(run(10, 30_000)).isEqualTo(51_100);
    assertThat(run(10, 2000)).isEqualTo(51_100);
    assertThat(run(30, 2000)).isEqualTo(3100);
  }

  @Test
  void stall_countsAsDelay_untilItIsTakenForALackOfTraffic() {
    run(30, 2000);

    assertThat(run(9)).isEqualTo(12_700);
    assertThat(run(70)).isEqualTo(3100);
  }

  @Test
  void silence_afterAShortBurst_isNoStall() {
    run(5, 2000);

    assertThat(run(30)).isEqualTo(3100);
  }

  @Test
  void backfill_besideLiveEvents_changesNothing_butAloneItIsLag() {
    assertThat(run(30, 2000, 3_600_000, 3_600_000)).isEqualTo(3100);
    assertThat(run(200, 3_600_000)).isEqualTo(51_100);
  }

  @Test
  void oneWrongClockInTen_costsTwoStepsAtMost() {
    assertThat(run(30, 2000, 2000, 2000, 2000, 2000, 2000, 2000, 2000, 2000, 69_000))
        .isEqualTo(12_700);
  }

  @Test
  void eventsThatShowNoAge_stillGetADelay() {
    assertThat(run(30, 0)).isEqualTo(1500);
  }
}

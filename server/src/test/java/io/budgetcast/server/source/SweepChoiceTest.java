package io.budgetcast.server.source;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SweepChoiceTest {
  private static final int RANGES = 16;

  private static SweepChoice choice(SweepChoice.Mode mode) {
    return new SweepChoice(mode, 1_000_000, Duration.ofNanos(30));
  }

  @ParameterizedTest
  @CsvSource({
    "AUTO, 10, 1000000, false",
    "AUTO, 10, 10, false",
    "AUTO, 90000, 1000000, false",
    "AUTO, 110000, 1000000, true",
    "AUTO, 1000, 1000, true",
    "AUTO, 1000000, 5000000, false",
    "ALWAYS, 1, 1000000, true",
    "ALWAYS, 1, 5000000, false",
    "NEVER, 1000000, 1000000, false"
  })
  void beginsWhereItPays_andTheRowsFit(
      SweepChoice.Mode mode, int subscribed, long budgets, boolean begins) {
    assertThat(choice(mode).begins(subscribed, RANGES, () -> budgets, 0)).isEqualTo(begins);
  }

  @Test
  void goesOnWithHalfTheAds_andLingersWithFewer_butNotWithTooManyRows() {
    SweepChoice choice = choice(SweepChoice.Mode.AUTO);
    assertThat(choice.goesOn(60_000, RANGES, 1_000_000, 100)).isTrue();
    assertThat(choice.goesOn(10, RANGES, 1_000_000, 130)).isTrue();
    assertThat(choice.goesOn(10, RANGES, 1_000_000, 131)).isFalse();
    assertThat(choice.goesOn(1_000_000, RANGES, 5_000_000, 132)).isFalse();
  }
}

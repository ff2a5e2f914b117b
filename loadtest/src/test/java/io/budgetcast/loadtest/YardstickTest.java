package io.budgetcast.loadtest;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.loadtest.yardstick.Outcome;
import io.budgetcast.loadtest.yardstick.Shape;
import io.budgetcast.loadtest.yardstick.VirtualDay;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Seeded and in virtual time, so these figures are the same on every machine. */
class YardstickTest {
  private static final Duration DELAY = Duration.ofSeconds(2);

  @Test
  void earlyStop_cutsOverspendTenfold_andDelivers_inFewTurns_alsoOnReplicasThatRestart() {
    VirtualDay day = new VirtualDay(Shape.TUNED, 40);
    double polled = day.polling(1).overspend();

    for (Outcome outcome : List.of(day.budgetcast(DELAY), day.budgetcast(DELAY, 3, 30))) {
      assertThat(outcome.overspend()).isLessThan(Math.min(0.1, polled / 10));
      assertThat(outcome.delivered()).isGreaterThan(99);
    }
    assertThat(day.openings()).isBetween(2.0, 40.0);
    assertThat(day.budgetcast(Duration.ZERO).overspend()).isGreaterThan(polled / 2);
  }

  @ParameterizedTest
  @ValueSource(strings = {"2027-03-28", "2027-10-31"})
  void evenPacing_followsTheLine_onShortAndLongDays(String date) {
    assertThat(VirtualDay.pacingError(LocalDate.parse(date), ZoneId.of("Europe/Berlin"), DELAY))
        .isLessThan(2);
  }
}

package io.budgetcast.loadtest;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.loadtest.yardstick.Campaign;
import io.budgetcast.loadtest.yardstick.Outage;
import io.budgetcast.loadtest.yardstick.Outcome;
import io.budgetcast.loadtest.yardstick.Shape;
import io.budgetcast.loadtest.yardstick.SteadyFlight;
import io.budgetcast.loadtest.yardstick.VirtualDay;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Seeded and in virtual time, so these figures are the same on every machine. */
class YardstickTest {
  private static final Duration DELAY = Duration.ofSeconds(2);

  @Test
  void earlyStop_cutsOverspendTenfold_andDelivers_inFewTurns_alsoOnReplicasThatRestart() {
    VirtualDay day = new VirtualDay(Shape.CALM, 40);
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

  @Test
  @Tag("slow")
  void earlyStop_coversGroups() {
    Outcome outcome = new VirtualDay(Shape.CALM, 20).groups(DELAY, 1, VirtualDay.NEVER);

    assertThat(outcome.overspend()).isLessThan(0.1);
    assertThat(outcome.delivered()).isGreaterThan(99);
  }

  @Test
  @Tag("slow")
  void steadyFlight_makesUpForAPause_withinItsHoursAndShares() {
    SteadyFlight flight = SteadyFlight.run(Shape.CALM, 1, DELAY);

    assertThat(flight.delivered()).isGreaterThan(99);
    assertThat(flight.fullestDay()).isBetween(99.0, 100.0);
    assertThat(flight.outsideHours()).isZero();
  }

  @Test
  @Tag("slow")
  void measuredDelay_needsNoSetting() {
    Outcome outcome = new VirtualDay(Shape.ROUGH, 300).measuringTheDelay();

    assertThat(outcome.overspend()).isLessThan(0.1);
    assertThat(outcome.delivered()).isGreaterThan(99);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  @Tag("slow")
  void riding_keepsAllIncomeOfAdsFarFromTheirCaps(boolean grouped) {
    List<Campaign> campaigns = Campaign.draw(Shape.CALM, 2, 1, 3600, 36 * 3600, 40 * 3600);

    Outage riding = Outage.measure(campaigns, 1, DELAY, Outage.LENGTH, grouped);

    assertThat(riding.incomeMeanwhile()).isGreaterThan(99.9);
    assertThat(riding.worstOverspend()).isLessThan(0.2);
    assertThat(Outage.measure(campaigns, 1, DELAY, Duration.ZERO, grouped).incomeMeanwhile())
        .isLessThan(10);
  }
}

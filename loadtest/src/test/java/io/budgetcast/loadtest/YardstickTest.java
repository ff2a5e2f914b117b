package io.budgetcast.loadtest;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.loadtest.yardstick.Campaign;
import io.budgetcast.loadtest.yardstick.Outage;
import io.budgetcast.loadtest.yardstick.Outcome;
import io.budgetcast.loadtest.yardstick.PacedAd;
import io.budgetcast.loadtest.yardstick.PacedRun;
import io.budgetcast.loadtest.yardstick.PacingTable;
import io.budgetcast.loadtest.yardstick.Shape;
import io.budgetcast.loadtest.yardstick.SteadyFlight;
import io.budgetcast.loadtest.yardstick.VirtualDay;
import io.budgetcast.loadtest.yardstick.VirtualPacer;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Seeded and in virtual time, so these figures are the same on every machine. */
class YardstickTest {
  private static final Duration DELAY = Duration.ofSeconds(2);

  private static void assertLands(Outcome outcome) {
    assertThat(outcome.overspend()).isLessThan(0.1);
    assertThat(outcome.delivered()).isGreaterThan(99);
  }

  @Test
  void landing_meetsItsAim_wherePollingDoesNot_alsoOnReplicasThatRestart() {
    VirtualDay day = new VirtualDay(Shape.CALM, 20);

    assertLands(day.ledger(1, VirtualDay.NEVER, false));
    assertLands(day.counters(DELAY, 3, 30));
    assertThat(day.polling(1).overspend()).isGreaterThan(1);
    assertThat(day.counters(Duration.ZERO, 1, VirtualDay.NEVER).overspend()).isGreaterThan(1);
  }

  private static PacedAd day(String date, double demand) {
    return PacedAd.on(
        LocalDate.parse(date),
        ZoneId.of("Europe/Berlin"),
        PacingTable.EVENING_PEAK,
        600,
        demand,
        Shape.CALM);
  }

  @ParameterizedTest
  @CsvSource({"2027-03-28, 3", "2027-10-31, 100"})
  void pacing_followsTheCurve_onShortAndLongDays(String date, int demand) {
    PacedRun run = PacedRun.of(day(date, demand), VirtualPacer.Kind.LEDGER);

    assertThat(run.slotError()).isLessThan(5);
    assertThat(run.spent()).isBetween(99.9, 100.01);
  }

  @ParameterizedTest
  @EnumSource(VirtualPacer.Kind.class)
  void lateStart_isSpreadOverTheEvening_howeverReplicasAreSetUp(VirtualPacer.Kind kind) {
    PacedRun run = PacedRun.of(day("2027-03-01", 10).startingAfter(20 * 3600), kind);

    assertThat(run.slotError()).isLessThan(10);
    assertThat(run.spent()).isBetween(99.5, 100.05);
  }

  @Test
  @Tag("slow")
  void landing_coversGroups() {
    assertLands(new VirtualDay(Shape.CALM, 20).groups(DELAY, 1, VirtualDay.NEVER));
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
    for (Shape shape : List.of(Shape.JUMPING, Shape.BATCHED)) {
      assertLands(new VirtualDay(shape, 300).ledger(1, VirtualDay.NEVER, false));
    }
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

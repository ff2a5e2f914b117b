package io.budgetcast.server.rule;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.budget.Amount;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.budget.Window;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RulesTest {
  @ParameterizedTest
  @CsvSource({
    "   ,   ,    ,    , 500, 500, AVAILABLE, within budget",
    "100,   ,    ,    ,  99,  99, AVAILABLE, within budget",
    "100,   ,    ,    , 100,   0, EXHAUSTED, total cap reached",
    "  0,   ,    ,    ,   0,   0, EXHAUSTED, total cap reached",
    "100, 10,    ,    ,  50,  10, EXHAUSTED, daily cap reached",
    "100, 10,    ,    ,  50,   9, AVAILABLE, within budget",
    "100,   , 1001,   ,   0,   0, EXHAUSTED, flight has not started",
    "100,   , 1000, 1001, 0,   0, AVAILABLE, within budget",
    "100,   ,    , 1000,  0,   0, EXHAUSTED, flight has ended",
    "100,   ,    ,    ,  -1,   0, ERROR, total spend is negative",
    "9223372036854775807, , , , 9223372036854775806, 0, AVAILABLE, within budget",
    "9223372036854775807, , , , 9223372036854775807, 0, EXHAUSTED, total cap reached",
    "9007199254740993, , , , 9007199254740992, 0, AVAILABLE, within budget"
  })
  void judge_eachSituation_givesItsStatusAndReason(
      Long total,
      Long daily,
      Long start,
      Long end,
      long spent,
      long today,
      Status status,
      String reason) {
    Verdict verdict =
        Budgets.judge(Budgets.of(1, total, daily, "", start, end, Pacing.ASAP), spent, today, 1000);

    assertThat(verdict.status()).isEqualTo(status);
    assertThat(verdict.reason().text()).isEqualTo(reason);
  }

  @Test
  void judge_capWhoseSpendIsNotCounted_isAnError() {
    Budget budget = Budgets.of(1, 10L, 10L, "", null, null, Pacing.ASAP);

    Day day = Day.at(0, budget.zone());
    Usage usage =
        new Usage(
            Amount.exactly(0), day, budget.zone(), Map.of(Window.of(day), Amount.NOT_COUNTED));

    assertThat(Rules.judge(budget, Curve.FLAT, usage, 0).status()).isEqualTo(Status.ERROR);
  }

  @ParameterizedTest
  @CsvSource({
    "-1,   , UTC, , , ASAP, total cap is negative",
    "  , -1, UTC, , , ASAP, daily cap is negative",
    " 1,   , Mars/Olympus, , , ASAP, not an IANA name",
    " 1,   , GMT+2, , , ASAP, not an IANA name",
    " 1,   , UTC, 5, 4, ASAP, end is before the start",
    " 1,   , UTC, 5,  , EVEN, even pacing needs",
    "  ,   , UTC, 5, 9, EVEN, even pacing needs"
  })
  void budget_makingNoSense_isRefused(
      Long total, Long daily, String zone, Long start, Long end, Pacing pacing, String reason) {
    assertThatThrownBy(() -> Budgets.of(1, total, daily, zone, start, end, pacing))
        .isInstanceOf(InvalidRowException.class)
        .hasMessageContaining(reason);
  }

  @ParameterizedTest
  @CsvSource({
    "Europe/Berlin, 2027-03-28T12:00:00Z, 2027-03-27T23:00:00Z, 1380",
    "Europe/Berlin, 2027-10-31T12:00:00Z, 2027-10-30T22:00:00Z, 1500",
    "America/Santiago, 2022-09-11T12:00:00Z, 2022-09-11T04:00:00Z, 1380",
    "Australia/Lord_Howe, 2022-10-02T00:00:00Z, 2022-10-01T13:30:00Z, 1410",
    "Asia/Kathmandu, 2027-01-01T12:00:00Z, 2026-12-31T18:15:00Z, 1440"
  })
  void day_oddDays_haveTheirRealStartAndLength(
      String zone, String within, String start, long minutes) {
    Day day = Day.at(Budgets.millis(within), ZoneId.of(zone));

    assertThat(day.start()).isEqualTo(Budgets.millis(start));
    assertThat(Duration.ofMillis(day.end() - day.start())).hasMinutes(minutes);
  }

  @Test
  void day_whenTheClocksGoBackAcrossMidnight_doesNotDependOnWhatWasAskedBefore() {
    ZoneId zone = ZoneId.of("America/St_Johns");
    long change = Budgets.millis("2006-10-29T02:31:00Z");
    long[] around = {-60_001, -60_000, -1, 0, 3_539_999, 3_540_000};

    for (long earlier : around) {
      for (long asked : around) {
        Day.at(change + earlier, zone);
        assertThat(Day.at(change + asked, zone).date())
            .isEqualTo(LocalDate.ofInstant(Instant.ofEpochMilli(change + asked), zone));
      }
    }
    assertThat(Day.at(change, zone).date()).isBefore(Day.at(change - 1, zone).date());
  }

  @Test
  void spend_sumPastTheRange_staysAtTheTop() {
    assertThat(Spend.of(Long.MAX_VALUE - 1, 1).plus(5, 2)).isEqualTo(Spend.of(Long.MAX_VALUE, 3));
  }
}

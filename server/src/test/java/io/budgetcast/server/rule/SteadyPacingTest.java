package io.budgetcast.server.rule;

import static io.budgetcast.server.budget.Budgets.millis;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SteadyPacingTest {
  private static Budget steady(Map<Field, Object> values) {
    return new Fields(values).with(Field.PACING, "steady").toBudget(42, Credits.NONE);
  }

  /** What the plan has for today by then. */
  private static double released(Budget budget, long before, String time) {
    return released(budget, Curve.FLAT, before, time);
  }

  private static double released(Budget budget, Curve curve, long before, String time) {
    Plan plan = Plan.of(budget, curve, Budgets.usage(budget, before, 0, millis(time)));
    return Math.round(plan.amount() * (1 - plan.restAfter(millis(time) + 1))) / 1e6;
  }

  @Test
  void curve_givesBusyDaysMore_andTheScheduleCutsIt() {
    // Sunday has four times the weight, and the first week of March 2027 begins on a Monday.
    Curve curve =
        new Curve(
            IntStream.range(0, Curve.HOURS).mapToObj(hour -> hour < 6 * 24 ? 1.0 : 4).toList());
    Map<Field, Object> week =
        Map.of(Field.TOTAL, 100_000_000L, Field.ENDS_AT, millis("2027-03-08T00:00:00Z"));

    assertThat(released(steady(week), curve, 0, "2027-03-01T23:59:59.999Z")).isEqualTo(10);
    Budget cut = steady(week).fields().with(Field.SCHEDULE, "mon,sun").toBudget(1, Credits.NONE);
    assertThat(released(cut, curve, 0, "2027-03-01T23:59:59.999Z")).isEqualTo(20);
  }

  @Test
  void flightOf1250With311Spent_andTenOfThirtyDaysLeft_gets94ADay() {
    Budget flight =
        steady(
            Map.of(
                Field.TOTAL,
                1_250_000_000L,
                Field.STARTS_AT,
                millis("2027-04-01T00:00:00Z"),
                Field.ENDS_AT,
                millis("2027-05-01T00:00:00Z")));

    assertThat(released(flight, 311_450_000, "2027-04-21T00:00:00Z")).isBetween(0.0, 0.33);
    assertThat(released(flight, 311_450_000, "2027-04-21T12:00:00Z")).isBetween(46.92, 47.26);
    assertThat(released(flight, 311_450_000, "2027-04-21T23:59:59.999Z")).isEqualTo(93.855);
    assertThat(
            Budgets.judge(flight, 405_305_000, 93_855_000, millis("2027-04-21T23:59:00Z")).reason())
        .isEqualTo(Reasons.DAY_SHARE);
  }

  @Test
  void hundredOverTenDays_atMost50ADay_opensFourByTwentyToTen() {
    Budget flight =
        steady(
            Map.of(
                Field.TOTAL,
                100_000_000L,
                Field.DAILY,
                50_000_000L,
                Field.ENDS_AT,
                millis("2027-04-11T00:00:00Z")));

    assertThat(released(flight, 0, "2027-04-01T09:40:00Z")).isBetween(4.02, 4.07);
    assertThat(released(flight, 0, "2027-04-01T23:59:59.999Z")).isEqualTo(10);
    assertThat(released(flight, 0, "2027-04-10T23:59:59.999Z"))
        .as("the daily cap holds on the last day")
        .isEqualTo(50);
  }

  @Test
  void monthlyCap_isSpreadOverTheMonthsOfficeHours() {
    Budget monthly =
        steady(
            Map.of(
                Field.MONTHLY,
                2_200_000_000L,
                Field.SCHEDULE,
                "mon-fri 09:00-17:00",
                Field.TIME_ZONE,
                "Europe/Berlin"));

    // April 2027 has 22 weekdays.
    assertThat(released(monthly, 0, "2027-04-01T11:00:00Z")).isBetween(50.0, 51.0);
    assertThat(released(monthly, 0, "2027-04-01T14:59:59.999Z")).isEqualTo(100);
    assertThat(Budgets.judge(monthly, 0, 0, millis("2027-04-02T15:00:00Z")))
        .extracting(Verdict::reason, Verdict::until)
        .containsExactly(Reasons.OFF_SCHEDULE, millis("2027-04-05T07:00:00Z"));
  }

  @Test
  void flightThatEndsAtTheLastMoment_doesNotOverflow() {
    Budget endless =
        steady(
            Map.of(
                Field.TOTAL,
                Long.MAX_VALUE,
                Field.ENDS_AT,
                Long.MAX_VALUE,
                Field.SCHEDULE,
                "thu",
                Field.TIME_ZONE,
                "Europe/Berlin"));

    assertThat(released(endless, 0, "2027-04-01T12:00:00Z")).isBetween(1.0, 1e4);
  }
}

package io.budgetcast.server.budget;

import static io.budgetcast.server.budget.Budgets.millis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ScheduleTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "Mon-Fri 9:00-17:00 | mon-fri 09:00-17:00",
        "monday – wednesday, fri 09:00 - 12:00, 13:00-17:00 | mon-wed 09:00-12:00 13:00-17:00; fri 09:00-12:00 13:00-17:00",
        "mon-fri 09:00-17:00, sat 10:00-14:00 | mon-fri 09:00-17:00; sat 10:00-14:00",
        "sat; sun 22:00-02:00 | mon 00:00-02:00; sat; sun 22:00-24:00",
        "fri-mon | mon; fri-sun",
        "18:00-00:00 | mon-sun 18:00-24:00",
        "00:00-24:00 | ''"
      })
  void text_isReadAsMeant_andWrittenOneWay(String given, String written) {
    assertThat(Schedule.parse(given).text()).isEqualTo(written);
    assertThat(Schedule.parse(written)).isEqualTo(Schedule.parse(given));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "9-17",
        "mo 09:00-17:00",
        "mon 09:00",
        "09:00-25:00",
        "mon 09:00-09:00",
        ";",
        "mon-",
        "09:00-17:00 mon-fri",
        "mon-fri; 09:00-17:00",
        "09:60-10:00"
      })
  void nonsense_isRefused(String given) {
    assertThatThrownBy(() -> Schedule.parse(given)).hasMessageStartingWith("in the schedule");
  }

  @ParameterizedTest
  @CsvSource({
    "Europe/Berlin, 2027-03-26",
    "Europe/Berlin, 2027-10-29",
    "America/Santiago, 2027-09-03",
    "Australia/Lord_Howe, 2027-04-02",
    "Asia/Kathmandu, 2027-01-01"
  })
  void acrossChangesOfTheClocks_itAgreesWithThemMinuteByMinute(ZoneId zone, String date) {
    Schedule schedule = Schedule.parse("sat 23:30-02:30; sun 02:45-04:00");
    long from = millis(date + "T00:00:00Z");
    long open = 0;
    long steadyUntil = from;
    for (long at = from; at < from + Duration.ofDays(4).toMillis(); at += 60_000) {
      ZonedDateTime time = Instant.ofEpochMilli(at).atZone(zone);
      int minute = time.getHour() * 60 + time.getMinute();
      boolean expected =
          time.getDayOfWeek() == DayOfWeek.SATURDAY
              ? minute >= 1410
              : time.getDayOfWeek() == DayOfWeek.SUNDAY
                  && (minute < 150 || (minute >= 165 && minute < 240));
      assertThat(schedule.isOpen(at, zone)).as("%s", time).isEqualTo(expected);
      assertThat(schedule.weightBetween(from, at, zone, Curve.FLAT)).isEqualTo((double) open);
      if (expected != schedule.isOpen(at - 60_000, zone)) {
        assertThat(steadyUntil).isEqualTo(at);
      }
      steadyUntil = schedule.nextChange(at, zone);
      open += expected ? 60_000 : 0;
    }
    assertThat(open).isPositive();
  }
}

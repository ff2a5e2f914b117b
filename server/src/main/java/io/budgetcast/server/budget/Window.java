package io.budgetcast.server.budget;

import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;

/** A stretch of time in epoch milliseconds, with the end excluded. */
public record Window(long start, long end) {
  public static final Window ALL_TIME = new Window(Long.MIN_VALUE, Long.MAX_VALUE);

  /** Every member of a group holds its day, and most have the same. */
  private static volatile Window lastDay = new Window(0, 0);

  public static Window of(Day day) {
    Window last = lastDay;
    if (last.start != day.start() || last.end != day.end()) {
      last = new Window(day.start(), day.end());
      lastDay = last;
    }
    return last;
  }

  /** The calendar month of that zone which holds the date. */
  public static Window monthOf(LocalDate date, ZoneId zone) {
    LocalDate first = date.withDayOfMonth(1);
    return new Window(
        first.atStartOfDay(zone).toInstant().toEpochMilli(),
        first.plusMonths(1).atStartOfDay(zone).toInstant().toEpochMilli());
  }

  public boolean holds(long millis) {
    return millis >= start && millis < end;
  }

  /** Whether it begins and ends where that zone's days do. */
  public boolean hasWholeDaysOf(ZoneId zone) {
    return beginsDay(start, zone) && beginsDay(end, zone);
  }

  private static boolean beginsDay(long millis, ZoneId zone) {
    return !LocalDate.ofInstant(Instant.ofEpochMilli(millis), zone)
        .equals(LocalDate.ofInstant(Instant.ofEpochMilli(millis - 1), zone));
  }
}

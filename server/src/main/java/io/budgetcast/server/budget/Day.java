package io.budgetcast.server.budget;

import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * One local day of a zone, in epoch milliseconds with the end excluded. It need not be 24 hours.
 */
public record Day(LocalDate date, long start, long end) {
  /** Every step of a computer asks for today, and a zone's rules are slow. There are 600 zones. */
  private static final Map<ZoneId, Day> lastAsked = new ConcurrentHashMap<>();

  public static Day at(long millis, ZoneId zone) {
    LocalDate date = LocalDate.ofInstant(Instant.ofEpochMilli(millis), zone);
    ZonedDateTime end = date.plusDays(1).atStartOfDay(zone);
    if (end.toInstant().toEpochMilli() <= millis) {
      // The clocks went back across midnight, so it comes a second time.
      end = end.withLaterOffsetAtOverlap();
    }
    return new Day(
        date, date.atStartOfDay(zone).toInstant().toEpochMilli(), end.toInstant().toEpochMilli());
  }

  public static Day on(LocalDate date, ZoneId zone) {
    Day day = lastAsked.get(zone);
    if (day == null || !day.date.equals(date)) {
      day = at(date.atStartOfDay(zone).toInstant().toEpochMilli(), zone);
      lastAsked.put(zone, day);
    }
    return day;
  }
}

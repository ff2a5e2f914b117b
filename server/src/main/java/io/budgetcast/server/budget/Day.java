package io.budgetcast.server.budget;

import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.zone.ZoneOffsetTransition;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * One local day of a zone, in epoch milliseconds with the end excluded. It need not be 24 hours.
 */
public record Day(LocalDate date, long start, long end) {
  /** A part of a day in which the clocks do not change. */
  private record Stretch(Day day, long from, long until) {}

  // Every step of a computer asks for today, and a zone's rules are slow. There are 600 zones.
  private static final Map<ZoneId, Stretch> lastByTime = new ConcurrentHashMap<>();
  private static final Map<ZoneId, Day> lastByDate = new ConcurrentHashMap<>();

  public static Day at(long millis, ZoneId zone) {
    Stretch last = lastByTime.get(zone);
    if (last == null || millis < last.from || millis >= last.until) {
      last = stretchAt(millis, zone);
      lastByTime.put(zone, last);
    }
    return last.day;
  }

  private static Stretch stretchAt(long millis, ZoneId zone) {
    Day day = workOut(millis, zone);
    Instant instant = Instant.ofEpochMilli(millis);
    ZoneOffsetTransition before = zone.getRules().previousTransition(instant.plusMillis(1));
    ZoneOffsetTransition after = zone.getRules().nextTransition(instant);
    // It is later than the day's start if midnight came twice.
    long midnight =
        day.date.atStartOfDay().toInstant(zone.getRules().getOffset(instant)).toEpochMilli();
    return new Stretch(
        day,
        before == null ? midnight : Math.max(midnight, before.getInstant().toEpochMilli()),
        after == null ? day.end : Math.min(day.end, after.getInstant().toEpochMilli()));
  }

  private static Day workOut(long millis, ZoneId zone) {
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
    Day day = lastByDate.get(zone);
    if (day == null || !day.date.equals(date)) {
      day = workOut(date.atStartOfDay(zone).toInstant().toEpochMilli(), zone);
      lastByDate.put(zone, day);
    }
    return day;
  }
}

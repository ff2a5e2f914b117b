package io.budgetcast.server.budget;

import java.time.Instant;
import java.time.ZoneId;
import java.time.zone.ZoneOffsetTransition;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The hours of the week in which an ad may be served. They are read off the zone's clocks, so an
 * hour that the clocks skip is left out, and one that they repeat counts twice.
 */
public final class Schedule {
  static final int DAY_MINUTES = 24 * 60;
  static final int WEEK_MINUTES = 7 * DAY_MINUTES;

  public static final Schedule ALWAYS = new Schedule(ScheduleText.wholeWeek());

  private static final long MINUTE = 60_000;
  private static final long WEEK = WEEK_MINUTES * MINUTE;

  /** 1970 began on a Thursday. */
  private static final long EPOCH_IN_WEEK = 3 * DAY_MINUTES * MINUTE;

  /** Later changes of the clocks alter a day's share too little to be worth looking up. */
  private static final int MOST_CLOCK_CHANGES = 8;

  private static final int MOST_KEPT = 10_000;

  /** Many ads have one schedule, and each is read again and again. */
  private static final Map<String, Schedule> parsed = new ConcurrentHashMap<>();

  /** The starts and ends of the open stretches in turn, in milliseconds since Monday's midnight. */
  private final long[] edges;

  private final String text;

  private Schedule(BitSet minutes) {
    edges =
        IntStream.rangeClosed(0, WEEK_MINUTES)
            .filter(minute -> minutes.get(minute) != (minute > 0 && minutes.get(minute - 1)))
            .mapToLong(minute -> minute * MINUTE)
            .toArray();
    text = minutes.cardinality() == WEEK_MINUTES ? "" : ScheduleText.write(minutes);
  }

  /** No text means always. Throws {@link InvalidRowException}. */
  public static Schedule parse(@Nullable String text) {
    if (text == null || text.isBlank()) {
      return ALWAYS;
    }
    if (parsed.size() > MOST_KEPT) {
      parsed.clear();
    }
    return parsed.computeIfAbsent(text, unused -> new Schedule(ScheduleText.read(text)));
  }

  /** Equal for equal hours, and empty for the whole week. */
  public String text() {
    return text;
  }

  public boolean isOpen(long millis, ZoneId zone) {
    return text.isEmpty()
        || edgesPassed(Math.floorMod(onTheClock(millis, millis, zone), WEEK)) % 2 == 1;
  }

  /** The first moment after {@code millis} at which it may open or close. */
  public long nextChange(long millis, ZoneId zone) {
    if (text.isEmpty()) {
      return Long.MAX_VALUE;
    }
    long inWeek = Math.floorMod(onTheClock(millis, millis, zone), WEEK);
    int passed = edgesPassed(inWeek);
    long edge = passed < edges.length ? edges[passed] : WEEK + edges[0];
    return Math.min(millis + edge - inWeek, nextClockChange(millis, zone));
  }

  /** The curve's weight at that moment, or 0 outside the schedule. */
  public double weightAt(long millis, ZoneId zone, Curve curve) {
    return isOpen(millis, zone)
        ? curve.at(Math.floorMod(onTheClock(millis, millis, zone), WEEK))
        : 0;
  }

  /** When the zone's clocks next show a full hour, and so a curve's weight may change. */
  public static long nextHour(long millis, ZoneId zone) {
    return Math.min(
        millis + Curve.HOUR - Math.floorMod(onTheClock(millis, millis, zone), Curve.HOUR),
        nextClockChange(millis, zone));
  }

  /** The open milliseconds from one moment to a later one, each weighted by the curve. */
  public double weightBetween(long from, long until, ZoneId zone, Curve curve) {
    if (text.isEmpty() && curve.equals(Curve.FLAT)) {
      return (double) Math.max(0, until - from);
    }
    double weight = 0;
    long start = from;
    for (int changes = 0; start < until; changes++) {
      long end =
          changes < MOST_CLOCK_CHANGES ? Math.min(until, nextClockChange(start, zone)) : until;
      long first = onTheClock(start, start, zone);
      long last = onTheClock(end, start, zone);
      weight +=
          (double) (Math.floorDiv(last, WEEK) - Math.floorDiv(first, WEEK))
                  * weightUpTo(WEEK, curve)
              + weightUpTo(Math.floorMod(last, WEEK), curve)
              - weightUpTo(Math.floorMod(first, WEEK), curve);
      start = end;
    }
    return weight;
  }

  private double weightUpTo(long inWeek, Curve curve) {
    double weight = 0;
    for (int i = 0; i < edges.length && edges[i] < inWeek; i += 2) {
      weight += curve.upTo(Math.min(inWeek, edges[i + 1])) - curve.upTo(edges[i]);
    }
    return weight;
  }

  private int edgesPassed(long inWeek) {
    int found = Arrays.binarySearch(edges, inWeek);
    return found < 0 ? -found - 1 : found + 1;
  }

  /** The time since a Monday's midnight, on clocks that are set as they are at {@code setAt}. */
  private static long onTheClock(long millis, long setAt, ZoneId zone) {
    return millis
        + EPOCH_IN_WEEK
        + 1000L * zone.getRules().getOffset(Instant.ofEpochMilli(setAt)).getTotalSeconds();
  }

  private static long nextClockChange(long millis, ZoneId zone) {
    ZoneOffsetTransition next = zone.getRules().nextTransition(Instant.ofEpochMilli(millis));
    return next == null ? Long.MAX_VALUE : next.getInstant().toEpochMilli();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Schedule schedule && text.equals(schedule.text);
  }

  @Override
  public int hashCode() {
    return text.hashCode();
  }

  @Override
  public String toString() {
    return text;
  }
}

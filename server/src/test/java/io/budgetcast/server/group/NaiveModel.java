package io.budgetcast.server.group;

import com.google.common.collect.Sets;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.Pacing;
import java.time.DayOfWeek;
import java.time.Instant;
import java.time.LocalDate;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.LongPredicate;
import java.util.function.Predicate;
import java.util.stream.LongStream;

/** The rules written the slow and obvious way: every question walks all events and all minutes. */
final class NaiveModel {
  /**
   * @param groups those that it has stayed with, or null while it goes with its ad
   */
  record Event(long ad, long at, long micros, Set<String> groups) {}

  /** Hours of some days of the week, by the zone's clocks. */
  record Hours(int firstDay, int lastDay, int fromHour, int untilHour) {
    String text() {
      return "%s-%s %02d:00-%02d:00"
          .formatted(
              DayOfWeek.of(firstDay).name().substring(0, 3),
              DayOfWeek.of(lastDay).name().substring(0, 3),
              fromHour,
              untilHour);
    }

    boolean hold(ZonedDateTime time) {
      int day = time.getDayOfWeek().getValue();
      return day >= firstDay
          && day <= lastDay
          && time.getHour() >= fromHour
          && time.getHour() < untilHour;
    }
  }

  /** An ad's or a group's budget. Null leaves a part out. */
  static final class Terms {
    Long total;
    Long daily;
    Long monthly;
    Long endsAt;
    ZoneId zone;
    Hours hours;
    boolean steady;
    boolean paused;
    boolean deleted;
    String group = "";

    Budget.Builder message() {
      Budget.Builder budget =
          Budget.newBuilder()
              .setTimeZone(zone.getId())
              .setGroupId(group)
              .setSchedule(hours == null ? "" : hours.text())
              .setPacing(steady ? Pacing.PACING_STEADY : Pacing.PACING_ASAP);
      Optional.ofNullable(total).ifPresent(budget::setTotalMicros);
      Optional.ofNullable(daily).ifPresent(budget::setDailyMicros);
      Optional.ofNullable(monthly).ifPresent(budget::setMonthlyMicros);
      Optional.ofNullable(endsAt).ifPresent(budget::setEndsAtMillis);
      return budget;
    }
  }

  private static final long QUARTER = 900_000;

  final Map<Long, Terms> ads = new TreeMap<>();
  final Map<String, Terms> groups = new TreeMap<>();
  final Set<Long> moved = new TreeSet<>();

  /** Of those at one time, the one that came last is first. */
  final List<Event> events = new ArrayList<>();

  boolean isBelow(String lower, String upper) {
    return !lower.isEmpty() && (lower.equals(upper) || isBelow(groups.get(lower).group, upper));
  }

  Predicate<Event> membersOf(String group) {
    return event ->
        event.groups() != null
            ? event.groups().contains(group)
            : isBelow(ads.get(event.ad()).group, group);
  }

  /** Call it before the ad, or a group above it, leaves a group. */
  void leave(long ad) {
    Set<String> above =
        Set.copyOf(Sets.filter(groups.keySet(), id -> isBelow(ads.get(ad).group, id)));
    events.replaceAll(
        event ->
            event.ad() == ad && event.groups() == null
                ? new Event(ad, event.at(), event.micros(), above)
                : event);
    moved.add(ad);
  }

  long spent(Predicate<Event> counted, LongPredicate when) {
    return events.stream()
        .filter(event -> counted.test(event) && when.test(event.at()))
        .mapToLong(Event::micros)
        .sum();
  }

  long total(Predicate<Event> counted) {
    return spent(counted, at -> true);
  }

  long today(Predicate<Event> counted, ZoneId zone, long now) {
    return spent(counted, at -> date(at, zone).equals(date(now, zone)));
  }

  long month(Predicate<Event> counted, ZoneId zone, long now) {
    return spent(
        counted, at -> YearMonth.from(date(at, zone)).equals(YearMonth.from(date(now, zone))));
  }

  static LocalDate date(long millis, ZoneId zone) {
    return LocalDate.ofInstant(Instant.ofEpochMilli(millis), zone);
  }

  /** What a credit can reach: all that is not dated after today. */
  long creditable(long ad, long now) {
    ZoneId zone = ads.get(ad).zone;
    return spent(each -> each.ad() == ad, at -> !date(at, zone).isAfter(date(now, zone)));
  }

  /** Undoes the latest spend first. */
  void credit(long ad, long micros, long now) {
    events.sort(Comparator.comparingLong(Event::at).reversed());
    ZoneId zone = ads.get(ad).zone;
    long rest = micros;
    for (int i = 0; i < events.size(); i++) {
      Event event = events.get(i);
      if (event.ad() == ad && !date(event.at(), zone).isAfter(date(now, zone))) {
        long taken = Math.min(rest, event.micros());
        events.set(i, new Event(ad, event.at(), event.micros() - taken, event.groups()));
        rest -= taken;
      }
    }
  }

  /**
   * Both of two statuses will do for a steady budget that has spent something today and is not
   * ahead of its first plan, since it may have been anchored anew.
   */
  Set<BudgetStatus> statuses(long ad, long now) {
    if (ads.get(ad).deleted) {
      return Set.of(BudgetStatus.BudgetError);
    }
    Set<BudgetStatus> possible = EnumSet.noneOf(BudgetStatus.class);
    for (boolean anchored : List.of(true, false)) {
      boolean allowed = allows(ads.get(ad), each -> each.ad() == ad, now, anchored);
      for (String group = ads.get(ad).group; !group.isEmpty(); group = groups.get(group).group) {
        allowed &= allows(groups.get(group), membersOf(group), now, anchored);
      }
      possible.add(allowed ? BudgetStatus.BudgetAvailable : BudgetStatus.BudgetExhausted);
    }
    return possible;
  }

  private boolean allows(Terms terms, Predicate<Event> counted, long now, boolean anchored) {
    long total = total(counted);
    long today = today(counted, terms.zone, now);
    long month = month(counted, terms.zone, now);
    if (terms.paused
        || !open(terms, now)
        || (terms.total != null && total >= terms.total)
        || (terms.daily != null && today >= terms.daily)
        || (terms.monthly != null && month >= terms.monthly)) {
      return false;
    }
    if (!terms.steady) {
      return true;
    }
    LocalDate date = date(now, terms.zone);
    long dayStart = start(date, terms.zone);
    double ofToday = openQuarters(terms, dayStart, start(date.plusDays(1), terms.zone));
    double share = terms.daily == null ? Double.MAX_VALUE : terms.daily;
    if (terms.total != null && terms.endsAt != null) {
      share =
          Math.min(
              share,
              (terms.total - total + today)
                  * ofToday
                  / openQuarters(terms, dayStart, terms.endsAt));
    }
    if (terms.monthly != null) {
      share =
          Math.min(
              share,
              (terms.monthly - month + today)
                  * ofToday
                  / openQuarters(
                      terms, dayStart, start(date.withDayOfMonth(1).plusMonths(1), terms.zone)));
    }
    return today == 0
        || (!anchored
            && today < share * Math.min(1, openQuarters(terms, dayStart, now + QUARTER) / ofToday));
  }

  private static long start(LocalDate date, ZoneId zone) {
    return date.atStartOfDay(zone).toInstant().toEpochMilli();
  }

  private static boolean open(Terms terms, long millis) {
    return (terms.endsAt == null || millis < terms.endsAt)
        && (terms.hours == null
            || terms.hours.hold(Instant.ofEpochMilli(millis).atZone(terms.zone)));
  }

  private static long openQuarters(Terms terms, long from, long until) {
    return LongStream.iterate(from, at -> at < until, at -> at + QUARTER)
        .filter(at -> open(terms, at))
        .count();
  }
}

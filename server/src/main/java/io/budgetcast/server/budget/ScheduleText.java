package io.budgetcast.server.budget;

import static io.budgetcast.server.budget.Schedule.DAY_MINUTES;
import static io.budgetcast.server.budget.Schedule.WEEK_MINUTES;

import java.util.BitSet;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Reads and writes a week's open minutes, as in "mon-fri 09:00-12:00 13:00-17:00; sat". */
final class ScheduleText {
  private enum Shorthand {
    HOURS_WITHOUT_DAYS,
    DAYS_WITHOUT_HOURS
  }

  private static final List<String> DAYS =
      List.of("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday");
  private static final int SHORT_NAME = 3;
  private static final int LONGEST = 2000;
  private static final Pattern DASH = Pattern.compile("\\h*\\p{Pd}\\h*");
  private static final Pattern PARTS = Pattern.compile("[;\\v]");
  private static final Pattern WORDS = Pattern.compile("[\\h,]+");
  private static final Pattern DAY_RANGE = Pattern.compile("([a-z]+)(?:-([a-z]+))?");
  private static final Pattern HOURS = Pattern.compile("(\\d\\d?):([0-5]\\d)-(\\d\\d?):([0-5]\\d)");

  private ScheduleText() {}

  static BitSet wholeWeek() {
    BitSet minutes = new BitSet();
    minutes.set(0, WEEK_MINUTES);
    return minutes;
  }

  static BitSet read(String text) {
    if (text.length() > LONGEST) {
      throw new InvalidRowException("the schedule has over " + LONGEST + " characters");
    }
    BitSet minutes = new BitSet();
    Set<Shorthand> used = EnumSet.noneOf(Shorthand.class);
    PARTS
        .splitAsStream(DASH.matcher(text.toLowerCase(Locale.ROOT)).replaceAll("-"))
        .forEach(part -> readPart(part, minutes, used));
    // Together they would open most of the week, where "09:00-17:00 mon-fri" means office hours.
    if (used.containsAll(EnumSet.allOf(Shorthand.class))) {
      throw wrong(
          text,
          "has hours without days and days without hours; put the days first, as in mon-fri 09:00-17:00");
    }
    if (minutes.isEmpty()) {
      throw wrong(text, "names no day and no hours");
    }
    return minutes;
  }

  /** Hours are for the days before them, or for all. Days that no hours follow are whole. */
  private static void readPart(String part, BitSet minutes, Set<Shorthand> used) {
    BitSet days = new BitSet();
    boolean hadHours = false;
    for (String word : WORDS.splitAsStream(part).filter(each -> !each.isEmpty()).toList()) {
      Matcher hours = HOURS.matcher(word);
      if (hours.matches()) {
        if (days.isEmpty()) {
          days.set(0, DAYS.size());
          used.add(Shorthand.HOURS_WITHOUT_DAYS);
        }
        openHours(hours, days, minutes);
        hadHours = true;
      } else {
        if (hadHours) {
          days.clear();
        }
        addDays(word, days);
        hadHours = false;
      }
    }
    if (!hadHours && !days.isEmpty()) {
      used.add(Shorthand.DAYS_WITHOUT_HOURS);
      days.stream().forEach(day -> minutes.set(day * DAY_MINUTES, (day + 1) * DAY_MINUTES));
    }
  }

  private static void addDays(String word, BitSet days) {
    Matcher range = DAY_RANGE.matcher(word);
    int first = range.matches() ? dayNamed(range.group(1)) : -1;
    int last = first < 0 || range.group(2) == null ? first : dayNamed(range.group(2));
    if (last < 0) {
      throw wrong(word, "is neither days like mon-fri nor hours like 09:00-17:00");
    }
    for (int day = first; day != last; day = (day + 1) % DAYS.size()) {
      days.set(day);
    }
    days.set(last);
  }

  private static int dayNamed(String name) {
    return IntStream.range(0, DAYS.size())
        .filter(day -> name.length() >= SHORT_NAME && DAYS.get(day).startsWith(name))
        .findFirst()
        .orElse(-1);
  }

  /** Hours that end before they begin run into the next day. */
  private static void openHours(Matcher hours, BitSet days, BitSet minutes) {
    int from = 60 * Integer.parseInt(hours.group(1)) + Integer.parseInt(hours.group(2));
    int until = 60 * Integer.parseInt(hours.group(3)) + Integer.parseInt(hours.group(4));
    if (from >= DAY_MINUTES || until > DAY_MINUTES) {
      throw wrong(hours.group(), "is not within 00:00-24:00");
    }
    if (from == until) {
      throw wrong(hours.group(), "ends as it begins; a whole day is 00:00-24:00");
    }
    int end = until < from ? until + DAY_MINUTES : until;
    for (int day : days.stream().toArray()) {
      for (int minute = from; minute < end; minute++) {
        minutes.set((day * DAY_MINUTES + minute) % WEEK_MINUTES);
      }
    }
  }

  private static InvalidRowException wrong(String words, String problem) {
    return new InvalidRowException("in the schedule, \"" + words + "\" " + problem);
  }

  /** It has no comma, so it needs no quotation marks in a file. */
  static String write(BitSet minutes) {
    List<BitSet> days =
        IntStream.range(0, DAYS.size())
            .mapToObj(day -> minutes.get(day * DAY_MINUTES, (day + 1) * DAY_MINUTES))
            .toList();
    StringJoiner parts = new StringJoiner("; ");
    int first = 0;
    for (int day = 0; day < days.size(); day++) {
      if (day + 1 == days.size() || !days.get(day + 1).equals(days.get(day))) {
        if (!days.get(day).isEmpty()) {
          parts.add(name(first) + (day > first ? "-" + name(day) : "") + hours(days.get(day)));
        }
        first = day + 1;
      }
    }
    String text = parts.toString();
    if (text.length() > LONGEST) {
      throw new InvalidRowException("the schedule has too many parts");
    }
    return text;
  }

  private static String name(int day) {
    return DAYS.get(day).substring(0, SHORT_NAME);
  }

  private static String hours(BitSet day) {
    StringBuilder hours = new StringBuilder();
    int from = day.cardinality() == DAY_MINUTES ? -1 : day.nextSetBit(0);
    while (from >= 0) {
      int until = day.nextClearBit(from);
      hours.append(
          String.format(
              Locale.ROOT, " %02d:%02d-%02d:%02d", from / 60, from % 60, until / 60, until % 60));
      from = day.nextSetBit(until);
    }
    return hours.toString();
  }
}

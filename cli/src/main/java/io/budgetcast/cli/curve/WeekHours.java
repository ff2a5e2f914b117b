package io.budgetcast.cli.curve;

import com.google.common.base.CharMatcher;
import com.google.common.base.Strings;
import com.google.common.primitives.Ints;
import io.budgetcast.cli.table.Unreadable;
import java.time.DayOfWeek;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads the days and hours of a sheet. Each method throws {@link Unreadable}. */
final class WeekHours {
  static final int DAY_HOURS = 24;

  private static final Pattern HOUR =
      Pattern.compile("(?i)(?:h|1899-12-3\\d[T ])?(\\d\\d?)(?:[:.]00){0,2} ?(h|am|pm)?");

  private WeekHours() {}

  /** An English name, or at least its first two letters. */
  static Optional<DayOfWeek> named(String text) {
    String start = CharMatcher.is('.').trimTrailingFrom(text).toUpperCase(Locale.ROOT);
    return Arrays.stream(DayOfWeek.values())
        .filter(day -> start.length() > 1 && day.name().startsWith(start))
        .findAny();
  }

  /** {@code lowest} is the number that stands for {@code first}. */
  static DayOfWeek day(String text, int lowest, DayOfWeek first) {
    Integer number = Ints.tryParse(text);
    if (number != null && number >= lowest && number < lowest + DayOfWeek.values().length) {
      return first.plus(number - lowest);
    }
    return named(text)
        .orElseThrow(() -> new Unreadable(text, "is no day; write mon to sun, or 1 to 7"));
  }

  static boolean looksLikeHour(String text) {
    return HOUR.matcher(text).matches();
  }

  static int hour(String text) {
    Matcher parts = HOUR.matcher(text);
    int hour = parts.matches() ? Integer.parseInt(parts.group(1)) : DAY_HOURS;
    if (hour >= DAY_HOURS) {
      throw new Unreadable(text, "is no hour; name each by its start, from 0 to 23");
    }
    String half = Strings.nullToEmpty(parts.group(2)).toLowerCase(Locale.ROOT);
    return half.endsWith("m") ? hour % 12 + (half.equals("pm") ? 12 : 0) : hour;
  }
}

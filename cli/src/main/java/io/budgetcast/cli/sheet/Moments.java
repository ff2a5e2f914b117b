package io.budgetcast.cli.sheet;

import io.budgetcast.cli.table.Unreadable;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.Month;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoField;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads the usual spellings of a date, with or without a time. */
public final class Moments {
  public enum DateOrder {
    DMY,
    MDY,
    YMD
  }

  /** A spreadsheet shows an empty or zero date as one around 1900. */
  static final int FIRST_YEAR = 1970;

  private static final Pattern TIME =
      Pattern.compile(
          "(?i)(.+?)(?:T|,? +(?:at +)?)(\\d{1,2}):(\\d\\d)(?::(\\d\\d)(?:[.,](\\d{1,3})0*)?)? *(?:([ap])\\.?m\\.?)? *(Z|UTC|GMT|[+-]\\d\\d(?::?\\d\\d)?)?");
  private static final Pattern NUMBERS =
      Pattern.compile("(\\d{1,4})([-/. 年]) ?(\\d{1,2})(?:\\2|月) ?(\\d{1,4})[.日]?");
  private static final Pattern COMPACT = Pattern.compile("(20\\d\\d)(\\d\\d)(\\d\\d)");
  private static final Pattern WEEKDAY =
      Pattern.compile("(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\\.?,? +");
  private static final Pattern DAY_FIRST =
      Pattern.compile(
          "(?i)(?<day>\\d{1,2})(?:st|nd|rd|th)?[-/. ]*(?<month>\\p{L}{3,})[-/., ]*(?<year>\\d{4}|\\d\\d)");
  private static final Pattern MONTH_FIRST =
      Pattern.compile(
          "(?i)(?<month>\\p{L}{3,})[-/. ]*(?<day>\\d{1,2})(?:st|nd|rd|th)?[-/., ]+(?<year>\\d{4}|\\d\\d)");
  private static final Pattern YEAR_FIRST =
      Pattern.compile("(?<year>\\d{4})[-/. ]+(?<month>\\p{L}{3,})[-/. ]+(?<day>\\d{1,2})");

  private Moments() {}

  /** Without an order, the date itself must show which it has. Throws {@link Unreadable}. */
  public static Moment read(String text, @Nullable DateOrder order) {
    try {
      if (text.matches("[-+]?\\d{4,}-\\d\\d-\\d\\dT[\\d:.]+(Z|[-+]\\d\\d:[\\d:]+)")) {
        OffsetDateTime exact = OffsetDateTime.parse(text);
        return new Moment(exact.toLocalDate(), exact.toLocalTime(), exact.getOffset());
      }
      Matcher timed = TIME.matcher(text);
      boolean hasTime = timed.matches();
      LocalDate date =
          date(text, WEEKDAY.matcher(hasTime ? timed.group(1) : text).replaceFirst(""), order);
      if (date.getYear() < FIRST_YEAR) {
        throw new Unreadable(
            text, "is before " + FIRST_YEAR + "; leave the cell empty for no date");
      }
      return hasTime ? at(date, timed) : new Moment(date, null, null);
    } catch (DateTimeException e) {
      throw new Unreadable(
          text,
          "is no day or time of the calendar"
              + (order == null ? "" : " with --dates " + order.name().toLowerCase(Locale.ROOT)));
    }
  }

  private static Moment at(LocalDate date, Matcher timed) {
    int hour = Integer.parseInt(timed.group(2));
    if (timed.group(6) != null) {
      hour =
          ChronoField.CLOCK_HOUR_OF_AMPM.checkValidIntValue(hour) % 12
              + (timed.group(6).equalsIgnoreCase("p") ? 12 : 0);
    }
    int millis =
        Integer.parseInt((Objects.requireNonNullElse(timed.group(5), "") + "000").substring(0, 3));
    LocalTime time =
        LocalTime.of(
            hour == 24 ? 0 : hour,
            Integer.parseInt(timed.group(3)),
            Integer.parseInt(Objects.requireNonNullElse(timed.group(4), "0")),
            millis * 1_000_000);
    String offset = timed.group(7);
    return new Moment(
        date.plusDays(hour == 24 ? 1 : 0),
        time,
        offset == null
            ? null
            : Character.isLetter(offset.charAt(0)) ? ZoneOffset.UTC : ZoneOffset.of(offset));
  }

  private static LocalDate date(String text, String date, @Nullable DateOrder order) {
    Matcher compact = COMPACT.matcher(date);
    if (compact.matches()) {
      return of(compact.group(1), compact.group(2), compact.group(3));
    }
    Matcher numbers = NUMBERS.matcher(date);
    if (numbers.matches()) {
      String first = numbers.group(1);
      String second = numbers.group(3);
      String third = numbers.group(4);
      return switch (first.length() == 4
          ? DateOrder.YMD
          : order != null ? order : orderOf(text, numbers)) {
        case YMD -> of(first, second, third);
        case DMY -> of(third, second, first);
        case MDY -> of(third, first, second);
      };
    }
    for (Pattern pattern : List.of(DAY_FIRST, MONTH_FIRST, YEAR_FIRST)) {
      Matcher named = pattern.matcher(date);
      if (named.matches()) {
        String name = named.group("month").toUpperCase(Locale.ROOT);
        Month month =
            Arrays.stream(Month.values())
                .filter(each -> each.name().startsWith(name))
                .findAny()
                .orElseThrow(
                    () -> new Unreadable(text, "has no English month; write it like 2027-03-31"));
        String year = named.group("year");
        String day = named.group("day");
        return order == DateOrder.YMD && pattern.equals(DAY_FIRST) && year.length() == 2
            ? of(day, "" + month.getValue(), year)
            : of(year, "" + month.getValue(), day);
      }
    }
    throw new Unreadable(
        text,
        date.matches("\\d{5}([.,]\\d+)?")
            ? "is a spreadsheet's number for a day; format the column as a date, and save again"
            : "is not a date; write it like 2027-03-31 or 2027-03-31 18:00");
  }

  private static DateOrder orderOf(String text, Matcher numbers) {
    int first = Integer.parseInt(numbers.group(1));
    int second = Integer.parseInt(numbers.group(3));
    if (numbers.group(4).length() < 4) {
      throw new Unreadable(
          text,
          "does not show which number is the year; name the order with --dates dmy, mdy or ymd");
    }
    // Where dates have dots, the day comes first.
    if (first > 12 || first == second || numbers.group(2).equals(".")) {
      return DateOrder.DMY;
    }
    if (second > 12) {
      return DateOrder.MDY;
    }
    throw new Unreadable(
        text,
        "has either the day or the month first; name the order with --dates dmy or --dates mdy");
  }

  private static LocalDate of(String year, String month, String day) {
    return LocalDate.of(
        Integer.parseInt(year) + (year.length() == 2 ? 2000 : 0),
        Integer.parseInt(month),
        Integer.parseInt(day));
  }
}

package io.budgetcast.cli.sheet;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import io.budgetcast.cli.table.Unreadable;
import java.text.ParsePosition;
import java.time.DateTimeException;
import java.time.DayOfWeek;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.Month;
import java.time.OffsetDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.DateTimeParseException;
import java.time.format.ResolverStyle;
import java.time.temporal.ChronoField;
import java.time.temporal.ChronoUnit;
import java.time.temporal.TemporalAccessor;
import java.time.temporal.TemporalQueries;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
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

  /** It is given the time without spaces, and without the dots of "p.m.". */
  private static final DateTimeFormatter TIME_OF_24_HOURS = timeFormat("H", "");

  private static final DateTimeFormatter TIME_OF_12_HOURS = timeFormat("h", "a");

  /** A date's parts end at anything else than a letter or digit, and where those two meet. */
  private static final Splitter PARTS =
      Splitter.onPattern("[^\\p{L}\\d]+|(?<=\\d)(?=\\p{L})|(?<=\\p{L})(?=\\d)").omitEmptyStrings();

  private static final Set<String> FILLERS =
      Set.of("ST", "ND", "RD", "TH", "T", "AT", "年", "月", "日");
  private static final CharMatcher DIGIT = CharMatcher.inRange('0', '9');

  private static final String NO_DATE =
      "is not a date; write it like 2027-03-31 or 2027-03-31 18:00";

  private Moments() {}

  private static DateTimeFormatter timeFormat(String hour, String half) {
    return new DateTimeFormatterBuilder()
        .parseCaseInsensitive()
        .appendPattern(hour + ":mm[:ss")
        .appendFraction(ChronoField.NANO_OF_SECOND, 0, 9, true)
        .optionalEnd()
        .appendPattern(half + "[XXXXX][X]")
        .toFormatter(Locale.US)
        .withResolverStyle(ResolverStyle.SMART);
  }

  /** Without an order, the date itself must show which it has. Throws {@link Unreadable}. */
  public static Moment read(String text, @Nullable DateOrder order) {
    try {
      ParsePosition iso = new ParsePosition(0);
      if (DateTimeFormatter.ISO_OFFSET_DATE_TIME.parseUnresolved(text, iso) != null
          && iso.getIndex() == text.length()) {
        // As an export writes it, which may be in any year.
        OffsetDateTime exact = OffsetDateTime.parse(text);
        return new Moment(exact.toLocalDate(), exact.toLocalTime(), exact.getOffset());
      }
      int colon = text.indexOf(':');
      String date = colon < 0 ? text : DIGIT.trimTrailingFrom(text.substring(0, colon));
      LocalDate day = date(text, date, order);
      if (day.getYear() < FIRST_YEAR) {
        throw new Unreadable(
            text, "is before " + FIRST_YEAR + "; leave the cell empty for no date");
      }
      return colon < 0 ? new Moment(day, null, null) : at(day, text.substring(date.length()));
    } catch (DateTimeException e) {
      if (e instanceof DateTimeParseException && e.getCause() == null) {
        throw new Unreadable(text, NO_DATE);
      }
      throw new Unreadable(
          text,
          "is no day or time of the calendar"
              + (order == null ? "" : " with --dates " + order.name().toLowerCase(Locale.ROOT)));
    }
  }

  private static Moment at(LocalDate date, String written) {
    String time =
        written
            .toUpperCase(Locale.ROOT)
            .replace(" ", "")
            .replace(',', '.')
            .replace(".M.", "M")
            .replace(".M", "M")
            .replace("UTC", "Z")
            .replace("GMT", "Z");
    TemporalAccessor parsed =
        (time.contains("M") ? TIME_OF_12_HOURS : TIME_OF_24_HOURS).parse(time);
    return new Moment(
        date.plus(parsed.query(DateTimeFormatter.parsedExcessDays())),
        LocalTime.from(parsed).truncatedTo(ChronoUnit.MILLIS),
        parsed.query(TemporalQueries.offset()));
  }

  private static LocalDate date(String text, String date, @Nullable DateOrder order) {
    List<String> parts = new ArrayList<>(PARTS.splitToList(date.toUpperCase(Locale.ROOT)));
    parts.removeAll(FILLERS);
    if (!parts.isEmpty() && named(DayOfWeek.values(), parts.get(0)).isPresent()) {
      parts.remove(0);
    }
    if (parts.size() == 1 && parts.get(0).length() == 8 && parts.get(0).startsWith("20")) {
      return LocalDate.parse(parts.get(0), DateTimeFormatter.BASIC_ISO_DATE);
    }
    List<String> words = parts.stream().filter(part -> !DIGIT.matchesAllOf(part)).toList();
    if (parts.size() != 3
        || words.size() > 1
        || parts.stream().anyMatch(part -> !words.contains(part) && part.length() > 4)) {
      throw new Unreadable(
          text,
          !parts.isEmpty() && words.isEmpty() && parts.size() <= 2 && parts.get(0).length() == 5
              ? "is a spreadsheet's number for a day; format the column as a date, and save again"
              : NO_DATE);
    }
    DateOrder found =
        parts.get(0).length() == 4 && !words.contains(parts.get(0)) ? DateOrder.YMD : order;
    if (!words.isEmpty()) {
      int place = parts.indexOf(words.get(0));
      Month month =
          named(Month.values(), words.get(0))
              .filter(name -> place < 2)
              .orElseThrow(
                  () -> new Unreadable(text, "has no English month; write it like 2027-03-31"));
      parts.set(place, "" + month.getValue());
      found =
          place == 0
              ? DateOrder.MDY
              : found == DateOrder.YMD && parts.get(2).length() <= 2 ? found : DateOrder.DMY;
    }
    return switch (found != null ? found : orderOf(text, parts, date.contains("."))) {
      case YMD -> of(parts.get(0), parts.get(1), parts.get(2));
      case DMY -> of(parts.get(2), parts.get(1), parts.get(0));
      case MDY -> of(parts.get(2), parts.get(0), parts.get(1));
    };
  }

  private static <E extends Enum<E>> Optional<E> named(E[] names, String beginning) {
    return Arrays.stream(names)
        .filter(each -> beginning.length() >= 3 && each.name().startsWith(beginning))
        .findAny();
  }

  private static DateOrder orderOf(String text, List<String> parts, boolean dotted) {
    int first = Integer.parseInt(parts.get(0));
    int second = Integer.parseInt(parts.get(1));
    if (parts.get(2).length() < 4) {
      throw new Unreadable(
          text,
          "does not show which number is the year; name the order with --dates dmy, mdy or ymd");
    }
    // Where dates have dots, the day comes first.
    if (first > 12 || first == second || dotted) {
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

package io.budgetcast.cli.table;

import com.google.common.collect.ImmutableRangeSet;
import com.google.common.collect.Range;
import java.math.BigDecimal;
import java.math.MathContext;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Spells out a workbook's cells. Only a number's format says whether it is a date or money. */
final class WorkbookCells {
  /** A spreadsheet shows 15 digits, which hides that it stores 49.99 as 49.990000000000002. */
  private static final MathContext SHOWN_DIGITS = new MathContext(15);

  /** The formats of dates that a workbook may use by number, without spelling them out. */
  private static final ImmutableRangeSet<Integer> DATE_FORMATS =
      ImmutableRangeSet.<Integer>builder()
          .add(Range.closed(14, 22))
          .add(Range.closed(27, 36))
          .add(Range.closed(50, 58))
          .build();

  private static final int MONTH_FORMAT = 17;
  private static final int DATE_AND_TIME_FORMAT = 22;
  private static final int LAST_DAY = 2_958_465;
  private static final int SECONDS_A_DAY = 86_400;

  /** Beyond this a number stays in its short form, as it could take a gigabyte to write out. */
  private static final int MOST_PLACES = 40;

  /** Quoted and escaped text, padding, and what is in brackets, such as a colour or a currency. */
  private static final Pattern LITERALS = Pattern.compile("\"[^\"]*\"|[\\\\_*].|\\[[^]]*]");

  private static final Pattern CURRENCY =
      Pattern.compile("\\[\\$([^-\\]]+)|\" ?(\\p{Lu}{3}) ?\"|(?<![\\[_])(\\p{Sc})");

  private WorkbookCells() {}

  static Cell read(org.dhatim.fastexcel.reader.Cell cell, boolean countsFrom1904) {
    if (!(cell.getValue() instanceof BigDecimal number)) {
      return Cell.of(
          Objects.toString(cell.getValue(), Objects.toString(cell.getRawValue(), "")),
          Cell.Kind.TEXT);
    }
    String format = Objects.toString(cell.getDataFormatString(), "");
    String symbols = LITERALS.matcher(format).replaceAll("");
    int formatId = Objects.requireNonNullElse(cell.getDataFormatId(), 0);
    if (formatId == MONTH_FORMAT || symbols.matches("(?i)[^d]*y[^d]*")) {
      return Cell.of("(a date that shows no day)", Cell.Kind.TEXT);
    }
    if (symbols.matches("(?i).*d.*") || DATE_FORMATS.contains(formatId)) {
      boolean showsTime = formatId == DATE_AND_TIME_FORMAT || symbols.matches("(?i).*h.*");
      return Cell.of(date(number.doubleValue(), countsFrom1904, showsTime), Cell.Kind.TEXT);
    }
    if (symbols.contains("%")) {
      return Cell.of(plain(number.scaleByPowerOfTen(2)) + "%", Cell.Kind.TEXT);
    }
    return new Cell(plain(number), Cell.Kind.NUMBER, currency(format));
  }

  private static String plain(BigDecimal number) {
    BigDecimal exact = number.stripTrailingZeros();
    if (Math.abs(exact.scale()) > MOST_PLACES) {
      return exact.toString();
    }
    return (exact.scale() <= 0 ? exact : exact.round(SHOWN_DIGITS).stripTrailingZeros())
        .toPlainString();
  }

  private static String date(double days, boolean countsFrom1904, boolean showsTime) {
    if (days < 0 || days > LAST_DAY) {
      return "(a number that is formatted as a date)";
    }
    // The count from 1900 includes a 29 February that the year did not have.
    LocalDate dayZero = countsFrom1904 ? LocalDate.of(1904, 1, 1) : LocalDate.of(1899, 12, 30);
    long seconds = Math.round(days * SECONDS_A_DAY);
    LocalDateTime moment = dayZero.atStartOfDay().plusSeconds(seconds);
    return showsTime || seconds % SECONDS_A_DAY != 0
        ? moment.toLocalDate() + " " + moment.toLocalTime()
        : moment.toLocalDate().toString();
  }

  private static String currency(String format) {
    Matcher sign = CURRENCY.matcher(format);
    return sign.find()
        ? Objects.toString(sign.group(1), Objects.toString(sign.group(2), sign.group(3)))
        : "";
  }
}

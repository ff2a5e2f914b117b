package io.budgetcast.cli.sheet;

import io.budgetcast.cli.table.Unreadable;
import io.budgetcast.server.wire.Money;
import java.math.BigDecimal;
import java.util.Currency;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Converts currency units to micros, exactly. */
public final class Amounts {
  public enum DecimalMark {
    POINT,
    COMMA
  }

  private static final Pattern SHAPE =
      Pattern.compile("([^\\d.,]*?\\p{L}\\. ?|[^\\d.,]*)([.,]?\\d(?:[\\d.,'’ ]*\\d)?)(\\D*)");
  private static final Pattern SCIENTIFIC = Pattern.compile("\\d([.,]\\d{1,20})?[eE][+-]?\\d\\d?");

  /** A spreadsheet cuts a number that is too wide for its cell down to this many digits. */
  private static final int DIGITS_WHEN_CUT = 6;

  /** Groups of three, or of two before the last as in India. */
  private static final Pattern WHOLE =
      Pattern.compile("\\d*|[1-9]\\d{0,2}([.,'’ ])\\d{3}(\\1\\d{3})*|[1-9]\\d?(,\\d\\d)+,\\d{3}");

  /** Only a country's letters may go before a sign: K€ and M$ are thousands and millions. */
  private static final Pattern SIGN =
      Pattern.compile(
          "(US?|CA?|AU?|NZ|HK|SG?|NT|MX|AR|CL|CO|R)\\$|(CN|JP)[¥￥]|(GB|UK)£|[\\p{Sc}&&[^¢￠]]|(?iu)(kr|fr|zł|kč|ft|lei|rs|rp|руб|р|лв|грн)\\.?|[R円元원]|");

  private static final Set<String> CODES =
      Currency.getAvailableCurrencies().stream()
          .map(Currency::getCurrencyCode)
          .collect(Collectors.toSet());

  private Amounts() {}

  /** As on a command line: digits, with a point before any decimals. Throws {@link Unreadable}. */
  public static long typed(String text) {
    if (text.matches("-[\\d.]+")) {
      throw new Unreadable(
          text,
          "is negative; amounts have no sign, and spend is taken back with: budgetcast spend credit AD AMOUNT");
    }
    if (!text.matches("\\d{1,30}(\\.\\d{1,30})?")) {
      throw new Unreadable(text, "is not an amount; write it like 1250.50");
    }
    return micros(text, new BigDecimal(text));
  }

  /** As in a spreadsheet. Without a mark, the cell itself must show which it uses. */
  static long cell(String text, @Nullable DecimalMark mark) {
    if (text.startsWith("#")) {
      throw new Unreadable(
          text,
          "is not an amount but a spreadsheet's error; mend the formula, or widen the column");
    }
    if (hasExponent(text)) {
      return withExponent(text);
    }
    Matcher shape = shapeOf(text);
    if (!shape.matches()) {
      throw new Unreadable(text, "is not an amount; leave the cell empty for no cap");
    }
    if ((shape.group(1) + shape.group(3)).matches(".*[-−–(].*")) {
      throw new Unreadable(text, "is negative");
    }
    for (String around : List.of(shape.group(1).strip(), shape.group(3).strip())) {
      if (!SIGN.matcher(around).matches() && !CODES.contains(around.toUpperCase(Locale.ROOT))) {
        throw new Unreadable(
            text,
            "has \""
                + around
                + "\", which is not a currency; remove it, or name the file's code page with --encoding");
      }
    }
    String number = shape.group(2);
    int at =
        number.lastIndexOf(
            (mark == null ? markOf(text, number) : mark) == DecimalMark.POINT ? '.' : ',');
    String whole = at < 0 ? number : number.substring(0, at);
    String decimals = at < 0 ? "0" : number.substring(at + 1);
    if (!WHOLE.matcher(whole).matches()
        || !decimals.matches("\\d+")
        || (at >= 0 && whole.indexOf(number.charAt(at)) >= 0)) {
      throw new Unreadable(
          text,
          "has its separators in the wrong places"
              + (mark == null ? "" : " for --decimal " + mark.name().toLowerCase(Locale.ROOT)));
    }
    return micros(text, new BigDecimal("0" + whole.replaceAll("\\D", "") + "." + decimals));
  }

  static boolean hasExponent(String text) {
    return SCIENTIFIC.matcher(text).matches();
  }

  /** The sign or code beside an amount that {@link #cell} has read, or empty. */
  static String currency(String text) {
    Matcher shape = shapeOf(text);
    return !shape.matches()
        ? ""
        : shape.group(1).isBlank() ? shape.group(3).strip() : shape.group(1).strip();
  }

  private static Matcher shapeOf(String text) {
    return SHAPE.matcher(text.replaceFirst("(?<=\\d)[.,][-–]$", ""));
  }

  private static long withExponent(String text) {
    BigDecimal units = new BigDecimal(text.replace(',', '.'));
    if (units.stripTrailingZeros().precision() >= DIGITS_WHEN_CUT && units.scale() < 0) {
      throw new Unreadable(
          text, "has been rounded by a spreadsheet; format the column as a number, and save again");
    }
    return micros(text, units);
  }

  private static DecimalMark markOf(String text, String number) {
    if (number.matches("[1-9]\\d{0,2}[.,]\\d{3}")) {
      throw new Unreadable(
          text,
          "has either thousands or decimals after its separator; name the file's decimal mark with --decimal point or --decimal comma");
    }
    int at = Math.max(number.lastIndexOf('.'), number.lastIndexOf(','));
    // A separator that comes twice parts thousands, which leaves the other as the mark.
    boolean twice = at >= 0 && number.indexOf(number.charAt(at)) < at;
    return (at >= 0 && number.charAt(at) == ',') != twice ? DecimalMark.COMMA : DecimalMark.POINT;
  }

  private static long micros(String text, BigDecimal units) {
    BigDecimal micros = units.movePointRight(6);
    if (micros.stripTrailingZeros().scale() > 0) {
      throw new Unreadable(text, "has more than six decimals; round it");
    }
    if (micros.compareTo(BigDecimal.valueOf(Long.MAX_VALUE)) > 0) {
      throw new Unreadable(text, "is above the largest amount, " + Money.plain(Long.MAX_VALUE));
    }
    return micros.longValueExact();
  }
}

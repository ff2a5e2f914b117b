package io.budgetcast.cli.sheet;

import com.google.common.primitives.Longs;
import io.budgetcast.cli.table.Unreadable;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads one file's ad ids, and notices when a spreadsheet may have rounded them. */
final class AdIds {
  /** Spreadsheets keep this many digits of a number, and turn the rest to zeros. */
  static final int KEPT_DIGITS = 15;

  private static final Pattern ID =
      Pattern.compile("(-?(?:\\d+|[1-9]\\d{0,2}([.,’' ])\\d{3}(?:\\2\\d{3})*))(?:[.,]00?)?");

  private static final String NO_ID = "is not an ad's id, which is a whole number of up to 64 bits";

  private boolean sawLongExactId;

  /** Throws {@link Unreadable}. An id that is marked as text says nothing about the others. */
  long read(String text, boolean isText) {
    if (text.matches("-?[\\d.,]+[eE][+-]?\\d+")) {
      throw new Unreadable(
          text,
          "is an id that a spreadsheet has rounded; format the column as text, and enter the ids again");
    }
    if (text.matches("-?\\d{1,3}[.,]000")) {
      throw new Unreadable(
          text, "has either thousands or decimals after its separator; format the column as text");
    }
    Matcher id = ID.matcher(text);
    Long adId = id.matches() ? Longs.tryParse(id.group(1).replaceAll("[^-\\d]", "")) : null;
    if (adId == null) {
      throw new Unreadable(text, NO_ID);
    }
    sawLongExactId |= !isText && beyondKept(adId).matches(".*[1-9].*");
    return adId;
  }

  /** A workbook's number keeps few digits exact, so a long one shows nothing about the others. */
  static long readNumber(String digits) {
    Long adId = Longs.tryParse(digits);
    if (adId == null) {
      throw new Unreadable(digits, NO_ID);
    }
    return adId;
  }

  /**
   * Ask when all ids have been read: one long id with all its digits shows that none was rounded.
   */
  boolean mayBeRounded(long adId) {
    return !sawLongExactId && !beyondKept(adId).isEmpty();
  }

  private static String beyondKept(long adId) {
    String digits = Long.toString(adId).replace("-", "");
    return digits.substring(Math.min(KEPT_DIGITS, digits.length()));
  }
}

package io.budgetcast.cli.table;

import java.util.regex.Pattern;

/**
 * One cell of a table.
 *
 * @param currency the sign or code that a workbook shows beside a number, or empty
 */
public record Cell(String raw, Kind kind, String currency) {
  /** What is known of how the text came about. */
  public enum Kind {
    /** As a spreadsheet showed it, so it may be a rounded number in any country's spelling. */
    SHOWN,
    /** Text in a workbook. */
    TEXT,
    /** A number in a workbook, written with a point and without separators. */
    NUMBER,
    /** Covered by a merged cell. It has no text of its own. */
    MERGED,
    /** A formula that was saved without its result. */
    UNCALCULATED
  }

  static final Cell EMPTY = of("", Kind.TEXT);

  private static final Pattern SPACES = Pattern.compile("[\\h\\v]+");
  private static final Pattern INVISIBLE = Pattern.compile("\\p{Cf}");

  static Cell of(String raw, Kind kind) {
    return new Cell(raw, kind, "");
  }

  /** Without invisible characters, and with single spaces between its words. */
  public String text() {
    return raw.chars().allMatch(each -> each > ' ' && each <= '~')
        ? raw
        : SPACES.matcher(INVISIBLE.matcher(raw).replaceAll("")).replaceAll(" ").strip();
  }

  /** As {@link #text}, but throws {@link Unreadable} if that is not what a person would see. */
  public String value() {
    return switch (kind) {
      case MERGED ->
          throw new Unreadable(
              "the cell is merged with another; unmerge them, and give each its own value");
      case UNCALCULATED ->
          throw new Unreadable(
              "the cell has a formula without a result; open the workbook in a spreadsheet, and save it again");
      case SHOWN, TEXT, NUMBER -> text();
    };
  }
}

package io.budgetcast.cli.curve;

import com.google.common.base.CharMatcher;
import io.budgetcast.cli.sheet.Amounts.DecimalMark;
import io.budgetcast.cli.table.Cell;
import io.budgetcast.cli.table.Unreadable;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads the weights of one sheet, which all have the same decimal mark. */
final class Weights {
  /** Its separator may be a decimal mark, or may group thousands. */
  private static final Pattern AMBIGUOUS = Pattern.compile("[1-9]\\d{0,2}[.,]\\d{3}");

  private static final int LONGEST = 60;
  private static final CharMatcher SEPARATORS = CharMatcher.anyOf(".,");

  private final @Nullable DecimalMark mark;

  /** Without a {@code given} mark, the first cell that shows one settles it. */
  Weights(List<Cell> cells, @Nullable DecimalMark given) {
    mark =
        given != null
            ? given
            : cells.stream()
                .filter(cell -> cell.kind() != Cell.Kind.NUMBER)
                .flatMap(cell -> shownBy(digits(cell)).stream())
                .findFirst()
                .orElse(null);
  }

  private static String digits(Cell cell) {
    return CharMatcher.anyOf(" '’%").removeFrom(cell.text());
  }

  private static Optional<DecimalMark> shownBy(String digits) {
    String separators = SEPARATORS.retainFrom(digits);
    if (separators.isEmpty() || AMBIGUOUS.matcher(digits).matches()) {
      return Optional.empty();
    }
    char last = separators.charAt(separators.length() - 1);
    boolean groups = separators.indexOf(last) != separators.length() - 1;
    return Optional.of((last == '.') != groups ? DecimalMark.POINT : DecimalMark.COMMA);
  }

  /** Throws {@link Unreadable}. */
  double of(Cell cell) {
    String digits = digits(cell);
    DecimalMark used = cell.kind() == Cell.Kind.NUMBER ? DecimalMark.POINT : mark;
    if (used == null && SEPARATORS.matchesAnyOf(digits)) {
      throw new Unreadable(
          cell.text(),
          "may have a decimal mark or a separator of thousands; say which with --decimal");
    }
    String point = used == DecimalMark.COMMA ? "," : ".";
    String grouping = used == DecimalMark.COMMA ? "." : ",";
    if (digits.length() > LONGEST
        || !digits.matches(
            "(\\d+|[1-9]\\d{0,2}(["
                + grouping
                + "]\\d{3})+|(?=.\\d))(["
                + point
                + "]\\d+)?([eE][+-]?\\d\\d?)?")) {
      throw new Unreadable(
          cell.text(),
          "is no weight; write a number from 0 up, with the same decimal mark as the others");
    }
    double weight = Double.parseDouble(digits.replace(grouping, "").replace(point, "."));
    return cell.text().contains("%") ? weight / 100 : weight;
  }
}

package io.budgetcast.cli.sheet;

import io.budgetcast.server.wire.Money;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.Pacing;
import java.io.IOException;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Writes budgets as text that {@link BudgetFile} reads back unchanged. */
public final class BudgetWriting {
  private BudgetWriting() {}

  public static ZoneId zoneOf(Budget budget) {
    return budget.getTimeZone().isEmpty() ? ZoneOffset.UTC : ZoneId.of(budget.getTimeZone());
  }

  /** Empty for what the budget leaves out. */
  public static String text(Budget budget, Column column) {
    ZoneId zone = zoneOf(budget);
    boolean emptyFlight =
        budget.hasStartsAtMillis() && budget.getStartsAtMillis() == budget.getEndsAtMillis();
    return switch (column) {
      case AD_ID -> Long.toString(budget.getAdId());
      case TOTAL -> budget.hasTotalMicros() ? Money.plain(budget.getTotalMicros()) : "";
      case DAILY -> budget.hasDailyMicros() ? Money.plain(budget.getDailyMicros()) : "";
      case TIME_ZONE -> budget.getTimeZone();
      case START ->
          budget.hasStartsAtMillis() ? Moment.write(budget.getStartsAtMillis(), zone, false) : "";
      case END ->
          !budget.hasEndsAtMillis()
              ? ""
              : emptyFlight
                  ? Moment.exact(budget.getEndsAtMillis(), zone)
                  : Moment.write(budget.getEndsAtMillis(), zone, true);
      case PACING -> budget.getPacing() == Pacing.PACING_EVEN ? "even" : "asap";
    };
  }

  /** No cell holds a comma or a quote, so none needs quoting. */
  public static void csv(List<Budget> budgets, Appendable out) throws IOException {
    out.append(line(Column::heading));
    for (Budget budget : budgets) {
      out.append(line(column -> asText(text(budget, column), column)));
    }
  }

  private static String line(Function<Column, String> cell) {
    return Arrays.stream(Column.values()).map(cell).collect(Collectors.joining(",", "", "\n"));
  }

  /** An apostrophe keeps a spreadsheet from taking a cell for a formula, or from rounding it. */
  private static String asText(String cell, Column column) {
    boolean tooLong =
        column.compareTo(Column.DAILY) <= 0
            && cell.replaceFirst("\\.?0*$", column == Column.AD_ID ? "$0" : "")
                    .replace(".", "")
                    .length()
                > AdIds.KEPT_DIGITS;
    return tooLong || cell.matches("[-+=@].*") ? "'" + cell : cell;
  }
}

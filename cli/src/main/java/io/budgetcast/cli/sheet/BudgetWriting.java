package io.budgetcast.cli.sheet;

import io.budgetcast.server.wire.Money;
import io.budgetcast.v1.Budget;
import java.io.IOException;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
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
      case PACING -> budget.getPacing().name().replace("PACING_", "").toLowerCase(Locale.ROOT);
      case MONTHLY -> budget.hasMonthlyMicros() ? Money.plain(budget.getMonthlyMicros()) : "";
      case SCHEDULE -> budget.getSchedule();
      case GROUP -> budget.getGroupId();
      case PAUSED -> budget.getPaused() ? "yes" : "";
    };
  }

  /** The further columns in which any of the budgets has a value. */
  public static List<Column> furtherInUse(List<Budget> budgets) {
    return Column.FURTHER.stream()
        .filter(column -> budgets.stream().anyMatch(budget -> !text(budget, column).isEmpty()))
        .toList();
  }

  /** No cell holds a comma or a quote, so none needs quoting. */
  public static void csv(List<Budget> budgets, Appendable out) throws IOException {
    List<Column> columns = new ArrayList<>(List.of(Column.AD_ID));
    columns.addAll(Column.BASIC);
    columns.addAll(furtherInUse(budgets));
    out.append(line(columns, Column::heading));
    for (Budget budget : budgets) {
      out.append(line(columns, column -> asText(text(budget, column), column)));
    }
  }

  private static String line(List<Column> columns, Function<Column, String> cell) {
    return columns.stream().map(cell).collect(Collectors.joining(",", "", "\n"));
  }

  /** An apostrophe keeps a spreadsheet from taking a cell for a formula, or from rounding it. */
  private static String asText(String cell, Column column) {
    boolean tooLong =
        (column.compareTo(Column.DAILY) <= 0 || column == Column.MONTHLY)
            && cell.replaceFirst("\\.?0*$", column == Column.AD_ID ? "$0" : "")
                    .replace(".", "")
                    .length()
                > AdIds.KEPT_DIGITS;
    // A group named 007, 1e3 or 3-1 would become a number or a date.
    boolean likeNumber =
        column == Column.GROUP && cell.matches("\\d.*") && !cell.matches("[1-9]\\d{0,10}");
    return tooLong || likeNumber || cell.matches("[-+=@].*") ? "'" + cell : cell;
  }
}

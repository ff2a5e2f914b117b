package io.budgetcast.cli.sheet;

import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.wire.BudgetMessages;
import io.budgetcast.server.wire.Money;
import io.budgetcast.v1.Budget;
import java.io.IOException;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Writes budgets as text that {@link BudgetFile} reads back unchanged. */
public final class BudgetWriting {
  private BudgetWriting() {}

  static ZoneId zoneOf(Fields fields) {
    String name = fields.text(Field.TIME_ZONE);
    return name.isEmpty() ? ZoneOffset.UTC : ZoneId.of(name);
  }

  /** Empty for what the budget leaves out. */
  public static String text(Budget budget, Column column) {
    if (column.equals(Column.AD_ID)) {
      return Long.toString(budget.getAdId());
    }
    Object value = BudgetMessages.value(budget, column.field());
    if (value == null) {
      return "";
    }
    return switch (column.field().kind) {
      case AMOUNT -> Money.plain((Long) value);
      case TIME -> time((Long) value, column.equals(Column.END), BudgetMessages.fields(budget));
      case FLAG -> "yes";
      case ZONE, PACING, SCHEDULE, CURVE, GROUP -> value.toString();
    };
  }

  /** No last day can stand for the end of an empty flight. */
  private static String time(long millis, boolean isEnd, Fields fields) {
    return isEnd && Objects.equals(fields.get(Field.STARTS_AT), millis)
        ? Moment.exact(millis, zoneOf(fields))
        : Moment.write(millis, zoneOf(fields), isEnd);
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
        (column == Column.AD_ID || Column.CAPS.contains(column))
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

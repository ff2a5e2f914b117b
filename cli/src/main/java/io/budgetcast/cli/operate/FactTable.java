package io.budgetcast.cli.operate;

import io.budgetcast.cli.sheet.BudgetWriting;
import io.budgetcast.cli.sheet.Column;
import io.budgetcast.server.wire.Money;
import io.budgetcast.v1.Budget;
import java.util.ArrayList;
import java.util.List;

/** Names and values, one pair on each line. A pair without a value is left out. */
final class FactTable {
  private final List<List<String>> rows = new ArrayList<>();

  void add(String name, String value) {
    if (!value.isEmpty()) {
      rows.add(List.of(name, value));
    }
  }

  /** {@code above} is the name for the group that it is in. */
  void add(Budget budget, long version, String above) {
    add("Total cap", budget.hasTotalMicros() ? Money.grouped(budget.getTotalMicros()) : "none");
    add("Monthly cap", budget.hasMonthlyMicros() ? Money.grouped(budget.getMonthlyMicros()) : "");
    add("Daily cap", budget.hasDailyMicros() ? Money.grouped(budget.getDailyMicros()) : "none");
    add("Time zone", budget.getTimeZone().isEmpty() ? "UTC" : budget.getTimeZone());
    add("Start", BudgetWriting.text(budget, Column.START));
    add("End", BudgetWriting.text(budget, Column.END));
    add("Schedule", budget.getSchedule());
    add("Pacing", BudgetWriting.text(budget, Column.PACING));
    add("Paused", BudgetWriting.text(budget, Column.PAUSED));
    add(above, budget.getGroupId());
    add("Version", version == 0 ? "" : Long.toString(version));
  }

  void print(Output output) {
    output.table(rows);
  }
}

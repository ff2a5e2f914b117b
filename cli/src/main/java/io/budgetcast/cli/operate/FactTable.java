package io.budgetcast.cli.operate;

import io.budgetcast.cli.sheet.BudgetWriting;
import io.budgetcast.cli.sheet.Column;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.wire.BudgetMessages;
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
    Fields fields = BudgetMessages.fields(budget);
    for (Field cap : Field.CAPS) {
      add(
          label(cap) + " cap",
          fields.get(cap) instanceof Long micros
              ? Money.grouped(micros)
              : Column.BASIC.contains(Column.of(cap)) ? "none" : "");
    }
    for (Field field : Field.ALL) {
      String text = BudgetWriting.text(budget, Column.of(field));
      switch (field.kind) {
        case AMOUNT -> {}
        case ZONE -> add(label(field), text.isEmpty() ? "UTC" : text);
        case GROUP -> add(above, text);
        default -> add(label(field), text);
      }
    }
    add("Version", version == 0 ? "" : Long.toString(version));
  }

  private static String label(Field field) {
    return Character.toUpperCase(field.heading.charAt(0))
        + field.heading.substring(1).replace('_', ' ');
  }

  void print(Output output) {
    output.table(rows);
  }
}

package io.budgetcast.server.cassandra;

import com.google.common.collect.Lists;
import io.budgetcast.server.budget.Field;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * What a query is for, which decides its parameters and columns. All parameters but the day are
 * required.
 */
enum QueryKind {
  BUDGET("queries.budget"),
  SPEND("queries.spend"),
  BUDGET_RANGE("queries.budget-range"),
  SPEND_RANGE("queries.spend-range"),
  MEMBERS("queries.members");

  /** The setting that has the user's own query of this kind. */
  final String setting;

  QueryKind(String setting) {
    this.setting = setting;
  }

  List<Parameter> parameters() {
    return switch (this) {
      case BUDGET -> List.of(Parameter.AD_ID);
      case MEMBERS -> List.of(Parameter.GROUP_ID);
      case SPEND -> List.of(Parameter.AD_ID, Parameter.DAY);
      case BUDGET_RANGE -> List.of(Parameter.START_TOKEN, Parameter.END_TOKEN);
      case SPEND_RANGE -> List.of(Parameter.START_TOKEN, Parameter.END_TOKEN, Parameter.DAY);
    };
  }

  Set<Column> columns() {
    if (this == MEMBERS) {
      return Set.of(Column.AD_ID);
    }
    Set<Column> columns =
        new LinkedHashSet<>(
            this == BUDGET || this == BUDGET_RANGE
                ? Lists.transform(Field.ALL, Column::of)
                : List.of(Column.TOTAL, Column.TODAY, Column.PERIOD, Column.AMOUNT));
    if (this == BUDGET_RANGE || this == SPEND_RANGE) {
      columns.add(Column.AD_ID);
    }
    return columns;
  }
}

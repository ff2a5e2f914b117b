package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.cql.Row;
import com.google.common.math.LongMath;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.budget.Spend;
import java.util.List;
import java.util.OptionalLong;

/** Turns the rows of a query into budgets and spend, alike for one ad and for a range. */
final class Rows {
  static final String BUDGET_SELECT =
      "SELECT total_micros AS total, daily_micros AS daily, time_zone, starts_at, ends_at, pacing";
  static final String SPEND_SELECT = "SELECT period, micros AS amount";

  private Rows() {}

  static BudgetRow budget(Query query, long adId, Row row) {
    try {
      return new Budget(
          adId,
          query.micros(row, Column.TOTAL),
          query.micros(row, Column.DAILY),
          Budget.zoneNamed(query.text(row, Column.TIME_ZONE)),
          query.millis(row, Column.STARTS_AT),
          query.millis(row, Column.ENDS_AT),
          Pacing.parse(query.text(row, Column.PACING)));
    } catch (InvalidRowException invalid) {
      return BudgetRow.invalid(invalid.reason());
    }
  }

  /** Zero for each figure that these queries count. */
  static Spend noSpend(List<Query> queries) {
    return new Spend(zeroIfCounted(queries, Column.TOTAL), zeroIfCounted(queries, Column.TODAY));
  }

  private static OptionalLong zeroIfCounted(List<Query> queries, Column figure) {
    return queries.stream().anyMatch(query -> query.returns(figure) || query.returns(Column.PERIOD))
        ? OptionalLong.of(0)
        : OptionalLong.empty();
  }

  /** What the row adds to the ad's total. Throws {@link InvalidRowException}. */
  static long total(Query query, Row row) {
    return figure(query, row, Column.TOTAL, "total");
  }

  /** What it adds to that day, which is written as YYYY-MM-DD. */
  static long today(Query query, Row row, String day) {
    return figure(query, row, Column.TODAY, day);
  }

  private static long figure(Query query, Row row, Column column, String period) {
    long own = query.micros(row, column).orElse(0);
    return period.equals(query.text(row, Column.PERIOD))
        ? LongMath.saturatedAdd(own, query.micros(row, Column.AMOUNT).orElse(0))
        : own;
  }
}

package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.cql.Row;
import com.google.common.math.LongMath;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.store.StoredBudget;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Turns the rows of a query into budgets and spend, alike for one ad and for a range. */
final class Rows {
  static final String BUDGET_SELECT =
      "SELECT total_micros AS total, daily_micros AS daily, time_zone, starts_at, ends_at, pacing, monthly_micros AS monthly, schedule, group_id, paused, edited, credits, needs";
  static final String SPEND_SELECT = "SELECT period, micros AS amount";

  /** The period of a counter which marks that the ad's total has lost spend that its days have. */
  static final String TOTAL_LOST = "total-lost";

  private Rows() {}

  static boolean marksLostTotal(Query query, Row row) {
    return TOTAL_LOST.equals(query.text(row, Column.PERIOD));
  }

  static BudgetRow budget(Query query, long adId, Row row) {
    try {
      return stored(query, row).toRow(adId);
    } catch (InvalidRowException invalid) {
      return new Fields(withoutAmounts(query, row))
          .unusable(BudgetRow.invalid(invalid.reason()).reason(), Credits.NONE);
    }
  }

  /** Throws {@link InvalidRowException} for an amount that does not fit. */
  @SuppressWarnings("unchecked") // The column's type has been checked.
  static StoredBudget stored(Query query, Row row) {
    Map<Field, Object> values = withoutAmounts(query, row);
    query.micros(row, Column.TOTAL).ifPresent(cap -> values.put(Field.TOTAL, cap));
    query.micros(row, Column.DAILY).ifPresent(cap -> values.put(Field.DAILY, cap));
    query.micros(row, Column.MONTHLY).ifPresent(cap -> values.put(Field.MONTHLY, cap));
    Object credits = query.value(row, Column.CREDITS);
    Object needs = query.value(row, Column.NEEDS);
    return new StoredBudget(
        fields(values, Objects.equals(query.value(row, Column.EDITED), true)),
        credits == null ? Map.of() : (Map<String, Map<Long, Long>>) credits,
        needs == null ? Set.of() : (Set<String>) needs);
  }

  /**
   * An edit in one data centre can cross a deletion in another, and leave a row with only the
   * edited cells. Without a cap it would be served for ever, so it is read as deleted.
   */
  static Fields fields(Map<Field, Object> values, boolean edited) {
    if (edited
        && Stream.of(Field.PACING, Field.TOTAL, Field.DAILY, Field.MONTHLY)
            .noneMatch(values::containsKey)) {
      values.put(Field.PACING, Fields.DELETED);
    }
    return new Fields(values);
  }

  private static Map<Field, Object> withoutAmounts(Query query, Row row) {
    Map<Field, Object> values = new EnumMap<>(Field.class);
    query.millis(row, Column.STARTS_AT).ifPresent(time -> values.put(Field.STARTS_AT, time));
    query.millis(row, Column.ENDS_AT).ifPresent(time -> values.put(Field.ENDS_AT, time));
    put(values, Field.TIME_ZONE, query.text(row, Column.TIME_ZONE));
    put(values, Field.PACING, query.text(row, Column.PACING));
    put(values, Field.SCHEDULE, query.text(row, Column.SCHEDULE));
    put(values, Field.PAUSED, query.value(row, Column.PAUSED));
    Object group = query.value(row, Column.GROUP_ID);
    put(values, Field.GROUP, group == null ? null : group.toString().intern());
    return values;
  }

  private static void put(Map<Field, Object> values, Field field, @Nullable Object value) {
    if (value != null) {
      values.put(field, value);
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

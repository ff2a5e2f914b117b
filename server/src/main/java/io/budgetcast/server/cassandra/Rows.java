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
import java.time.Instant;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Collectors;

/** Turns the rows of a query into budgets and spend, alike for one ad and for a range. */
final class Rows {
  static final String BUDGET_SELECT =
      Field.ALL.stream()
          .map(field -> field.column() + " AS " + Column.of(field))
          .collect(Collectors.joining(", ", "SELECT ", ", edited, credits, needs"));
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
    for (Field field : Field.CAPS) {
      query.micros(row, Column.of(field)).ifPresent(cap -> values.put(field, cap));
    }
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
        && !values.containsKey(Field.PACING)
        && Field.CAPS.stream().noneMatch(values::containsKey)) {
      values.put(Field.PACING, Fields.DELETED);
    }
    return new Fields(values);
  }

  private static Map<Field, Object> withoutAmounts(Query query, Row row) {
    Map<Field, Object> values = new EnumMap<>(Field.class);
    for (Field field : Field.ALL) {
      Object value = field.kind == Field.Kind.AMOUNT ? null : query.value(row, Column.of(field));
      if (value instanceof Instant time) {
        values.put(field, time.toEpochMilli());
      } else if (value != null) {
        values.put(field, field.kind == Field.Kind.GROUP ? value.toString().intern() : value);
      }
    }
    return values;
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

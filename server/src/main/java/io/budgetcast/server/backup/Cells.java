package io.budgetcast.server.backup;

import com.google.common.collect.ImmutableMap;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.store.StoredSum;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Takes values from a row, whose columns have their tables' types. One that is not set is empty, or
 * 0.
 */
final class Cells {
  private Cells() {}

  static long number(Map<String, Object> row, String column) {
    return ((Number) row.getOrDefault(column, 0L)).longValue();
  }

  static String text(Map<String, Object> row, String column) {
    return String.valueOf(row.getOrDefault(column, ""));
  }

  @SuppressWarnings("unchecked")
  static <K, V> Map<K, V> map(Map<String, Object> row, String column) {
    return (Map<K, V>) row.getOrDefault(column, Map.of());
  }

  static Series series(Map<String, Object> row) {
    return new Series(text(row, "site"), number(row, "epoch"));
  }

  static StoredSum sum(Map<String, Object> row) {
    return new StoredSum(
        number(row, "ad_id"),
        series(row),
        row.containsKey("quarter") ? (int) number(row, "quarter") : StoredSum.TOTAL,
        (int) number(row, "generation"),
        number(row, "micros"));
  }

  static Map<String, Object> row(StoredSum sum) {
    Map<String, Object> row =
        new LinkedHashMap<>(
            ImmutableMap.of(
                "ad_id", sum.adId(), "site", sum.series().site(), "epoch", sum.series().epoch()));
    if (sum.quarter() != StoredSum.TOTAL) {
      row.put("quarter", sum.quarter());
      row.put("generation", sum.generation());
    }
    row.put("micros", sum.micros());
    return row;
  }
}

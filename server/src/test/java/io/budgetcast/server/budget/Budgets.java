package io.budgetcast.server.budget;

import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.time.Futures;
import java.time.Instant;
import java.util.EnumSet;
import java.util.OptionalLong;

/** Builds budgets for tests; null leaves a part out. */
public final class Budgets {
  private Budgets() {}

  public static Budget of(
      long ad, Long total, Long daily, String zone, Long start, Long end, Pacing pacing) {
    return new Budget(
        ad,
        optional(total),
        optional(daily),
        Budget.zoneNamed(zone),
        optional(start),
        optional(end),
        pacing);
  }

  public static Budget total(long ad, long cap) {
    return of(ad, cap, null, "", null, null, Pacing.ASAP);
  }

  /** Writes the whole budget, as a replica would. */
  public static void put(BudgetStore store, Budget budget) {
    Futures.await(
        store
            .table()
            .writeTime()
            .thenCompose(
                time ->
                    store
                        .table()
                        .write(budget.id(), EnumSet.allOf(Field.class), Fields.of(budget), time)));
  }

  public static long millis(String instant) {
    return Instant.parse(instant).toEpochMilli();
  }

  private static OptionalLong optional(Long value) {
    return value == null ? OptionalLong.empty() : OptionalLong.of(value);
  }
}

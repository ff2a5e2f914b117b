package io.budgetcast.server.budget;

import io.budgetcast.server.rule.Rules;
import io.budgetcast.server.rule.Verdict;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.time.Futures;
import java.time.Instant;
import java.util.EnumSet;
import java.util.Map;

/** Builds budgets for tests; null leaves a part out. */
public final class Budgets {
  private Budgets() {}

  public static Budget of(
      long ad, Long total, Long daily, String zone, Long start, Long end, Pacing pacing) {
    return Fields.NONE
        .with(Field.TOTAL, total)
        .with(Field.DAILY, daily)
        .with(Field.TIME_ZONE, zone)
        .with(Field.STARTS_AT, start)
        .with(Field.ENDS_AT, end)
        .with(Field.PACING, pacing.storedName())
        .toBudget(ad, Credits.NONE);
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
                        .write(budget.id(), EnumSet.allOf(Field.class), budget.fields(), time)));
  }

  public static long millis(String instant) {
    return Instant.parse(instant).toEpochMilli();
  }

  /** All that was spent before today is taken to be of this month. */
  public static Usage usage(Budget budget, long total, long today, long millis) {
    Day day = Day.at(millis, budget.zone());
    return new Usage(
        Amount.exactly(total),
        day,
        budget.zone(),
        Map.of(
            Window.of(day),
            Amount.exactly(today),
            Period.MONTH.window(day, budget.zone()),
            Amount.exactly(total)));
  }

  public static Verdict judge(Budget budget, long total, long today, long millis) {
    return Rules.judge(budget, Curve.FLAT, usage(budget, total, today, millis), millis);
  }
}

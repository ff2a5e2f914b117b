package io.budgetcast.server.store;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.limit.Refusal;
import java.time.LocalDate;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/**
 * Where budgets and spend are kept. No method blocks, and every result arrives or fails in time.
 */
public interface BudgetStore {
  CompletionStage<BudgetRow> readBudget(long adId);

  /** Fails with {@link InvalidRowException} if a stored amount makes no sense. */
  CompletionStage<Spend> readSpend(long adId, LocalDate day);

  /** The counters of a range of days, both included. */
  CompletionStage<Map<LocalDate, Long>> readDays(long adId, LocalDate first, LocalDate last);

  /** Has later reads of the ad's total give at least the sum of its days, if the store can. */
  default CompletionStage<?> markLostTotal(long adId) {
    return CompletableFuture.allOf();
  }

  /** For writes. A store that is only read has none. */
  default BudgetTable<Long> table() {
    throw new Refusal(Refusal.Kind.NOT_CONFIGURED, "this store cannot be written");
  }

  /** Why the store cannot be relied on at present, if it cannot. */
  Optional<String> problem();

  /** Empty while the store has not been reached, and for tables that have no range queries. */
  default Optional<RangeStore> byRange() {
    return Optional.empty();
  }
}

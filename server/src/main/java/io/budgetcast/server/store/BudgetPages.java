package io.budgetcast.server.store;

import io.budgetcast.server.budget.BudgetRow;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.CompletionStage;

/** Reads all stored budgets, a page at a time. */
public interface BudgetPages {
  /**
   * Up to {@code size} rows, in the store's own order, from behind the last ad of the page before.
   */
  CompletionStage<List<Map.Entry<Long, BudgetRow>>> page(OptionalLong after, int size);
}

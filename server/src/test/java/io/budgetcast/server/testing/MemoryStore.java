package io.budgetcast.server.testing;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.store.BudgetStore;
import java.io.IOException;
import java.time.LocalDate;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;

/** A store whose reads take their value at once, and can be made to deliver it late or to fail. */
public final class MemoryStore implements BudgetStore {
  public final Map<Long, Budget> budgets = new ConcurrentHashMap<>();
  public final Map<Long, Long> totals = new ConcurrentHashMap<>();
  public final Map<LocalDate, Long> days = new ConcurrentHashMap<>();
  public final AtomicInteger budgetReads = new AtomicInteger();
  public final AtomicInteger spendReads = new AtomicInteger();
  public volatile boolean failing;
  public volatile Executor delivery = Runnable::run;

  @Override
  public CompletionStage<BudgetRow> readBudget(long adId) {
    budgetReads.incrementAndGet();
    BudgetRow row = budgets.get(adId);
    return answer(row == null ? BudgetRow.Unusable.MISSING : row);
  }

  @Override
  public CompletionStage<Spend> readSpend(long adId, LocalDate day) {
    spendReads.incrementAndGet();
    return answer(Spend.of(totals.getOrDefault(adId, 0L), days.getOrDefault(day, 0L)));
  }

  @Override
  public CompletionStage<Map<LocalDate, Long>> readDays(
      long adId, LocalDate first, LocalDate last) {
    return answer(new TreeMap<>(days).subMap(first, true, last, true));
  }

  @Override
  public Optional<String> problem() {
    return Optional.empty();
  }

  private <T> CompletionStage<T> answer(T value) {
    return failing
        ? CompletableFuture.failedFuture(new IOException("injected"))
        : CompletableFuture.supplyAsync(() -> value, delivery);
  }
}

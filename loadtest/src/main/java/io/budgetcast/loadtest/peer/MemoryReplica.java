package io.budgetcast.loadtest.peer;

import io.budgetcast.cli.Logs;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.Replica;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.time.Ticker;
import java.time.LocalDate;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;

/** A replica whose store is a map. Everything else, polling included, is as in {@code serve}. */
public final class MemoryReplica implements BudgetStore {
  private final Map<Long, BudgetRow> budgets = new ConcurrentHashMap<>();

  /** Takes the arguments that {@link ReplicaProcess} gives to {@code serve}. */
  public static void main(String[] arguments) {
    Logs.configure(false, "info");
    Map<String, String> flags =
        Map.of(
            "port",
            arguments[2],
            "admin-port",
            arguments[4],
            "cassandra.contact-points",
            arguments[6]);
    Replica.start(
        Settings.of(SettingsSources.merge(null, Map.of(), flags)),
        Ticker.SYSTEM,
        cassandra -> new MemoryReplica());
  }

  @Override
  public CompletionStage<BudgetRow> readBudget(long adId) {
    return CompletableFuture.completedFuture(budgets.getOrDefault(adId, BudgetRow.MISSING));
  }

  @Override
  public CompletionStage<Spend> readSpend(long adId, LocalDate day) {
    return CompletableFuture.completedFuture(Spend.of(0, 0));
  }

  @Override
  public CompletionStage<Map<LocalDate, Long>> readDays(
      long adId, LocalDate first, LocalDate last) {
    return CompletableFuture.completedFuture(Map.of());
  }

  @Override
  public CompletionStage<Long> writeTime() {
    return CompletableFuture.completedFuture(0L);
  }

  @Override
  public CompletionStage<Void> put(Budget budget, long writeTime) {
    budgets.put(budget.adId(), budget);
    return CompletableFuture.allOf();
  }

  @Override
  public CompletionStage<Void> delete(long adId, long writeTime) {
    budgets.remove(adId);
    return CompletableFuture.allOf();
  }

  @Override
  public Optional<String> problem() {
    return Optional.empty();
  }
}

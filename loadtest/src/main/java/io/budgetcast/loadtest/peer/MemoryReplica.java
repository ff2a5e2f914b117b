package io.budgetcast.loadtest.peer;

import io.budgetcast.cli.Logs;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.Replica;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.BudgetTable;
import io.budgetcast.server.store.HistoryRecord;
import io.budgetcast.server.store.StoredBudget;
import io.budgetcast.server.time.Ticker;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A replica whose store is a map, and keeps no history. Everything else, polling included, is as in
 * {@code serve}.
 */
public final class MemoryReplica implements BudgetStore, BudgetTable<Long> {
  private final Map<Long, StoredBudget> budgets = new ConcurrentHashMap<>();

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
    StoredBudget stored = budgets.get(adId);
    return CompletableFuture.completedFuture(
        stored == null ? BudgetRow.Unusable.MISSING : stored.toRow(adId));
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
  public BudgetTable<Long> table() {
    return this;
  }

  @Override
  public CompletionStage<Optional<StoredBudget>> fetch(Long adId) {
    return CompletableFuture.completedFuture(Optional.ofNullable(budgets.get(adId)));
  }

  @Override
  public CompletionStage<Void> write(Long adId, Set<Field> fields, Fields values, long writeTime) {
    budgets.merge(
        adId,
        StoredBudget.EMPTY.with(values),
        (row, unused) -> row.with(row.fields().with(fields, values)));
    return CompletableFuture.allOf();
  }

  @Override
  public CompletionStage<Void> delete(Long adId, long writeTime) {
    budgets.remove(adId);
    return CompletableFuture.allOf();
  }

  @Override
  public CompletionStage<Boolean> swap(
      Long adId, Optional<StoredBudget> before, Optional<StoredBudget> after) {
    StoredBudget now =
        budgets.compute(
            adId,
            (unused, row) -> Optional.ofNullable(row).equals(before) ? after.orElse(null) : row);
    return CompletableFuture.completedFuture(Optional.ofNullable(now).equals(after));
  }

  @Override
  public CompletionStage<Void> enforce(
      Long adId,
      Optional<StoredBudget> before,
      Optional<StoredBudget> after,
      long notedAt,
      Runnable checkWanted) {
    return CompletableFuture.allOf();
  }

  @Override
  public CompletionStage<Void> addUnconfirmed(Long adId, HistoryRecord record) {
    return CompletableFuture.allOf();
  }

  @Override
  public CompletionStage<Void> settle(Long adId, HistoryRecord record, boolean made) {
    return CompletableFuture.allOf();
  }

  @Override
  public CompletionStage<List<HistoryRecord>> history(
      Long adId, long beforeMicros, long beforeNonce, int most) {
    return CompletableFuture.completedFuture(List.of());
  }

  @Override
  public Optional<String> problem() {
    return Optional.empty();
  }
}

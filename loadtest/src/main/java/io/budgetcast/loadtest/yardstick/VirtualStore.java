package io.budgetcast.loadtest.yardstick;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.collect.HashBasedTable;
import com.google.common.collect.Maps;
import com.google.common.collect.Range;
import com.google.common.collect.Table;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.source.SpendByTime;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.CurveStore;
import io.budgetcast.server.store.GroupStore;
import io.budgetcast.server.store.MoveStore;
import io.budgetcast.server.store.RateStore;
import io.budgetcast.server.time.Ticker;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** Budgets, groups and counters in memory, which answer at once, on a clock that is set by hand. */
final class VirtualStore
    implements Ticker, BudgetStore, GroupStore, MoveStore, RateStore, CurveStore, SpendByTime {
  private static final String DOWN = "the store is down";

  final Map<Long, Budget> budgets = new LinkedHashMap<>();
  final Map<String, BudgetRow> groups = new HashMap<>();
  final Map<String, Curve> curves = new HashMap<>();

  /** In seconds. */
  double now;

  /** Every read fails in this time. Spend that is reported meanwhile shows afterwards. */
  Range<Double> down = Range.closedOpen(0.0, 0.0);

  private final long originMillis;
  private final Map<Long, Long> totals = new HashMap<>();
  private final Table<Long, LocalDate, Long> days = HashBasedTable.create();
  private final Map<Long, StoredDemand> demands = new HashMap<>();
  private final Map<Long, StoredAnchor> anchors = new HashMap<>();

  VirtualStore(long originMillis, double start) {
    this.originMillis = originMillis;
    now = start;
  }

  void put(Budget budget) {
    budgets.put(budget.id(), budget);
  }

  void count(long adId, long micros) {
    totals.merge(adId, micros, Long::sum);
    days.row(adId).merge(Day.at(epochMillis(), budget(adId).zone()).date(), micros, Long::sum);
  }

  private <T> CompletionStage<T> answer(T value) {
    return down.contains(now) ? failedFuture(Refusal.unavailable(DOWN)) : completedFuture(value);
  }

  private Budget budget(long adId) {
    return Objects.requireNonNull(budgets.get(adId));
  }

  @Override
  public long epochMillis() {
    return originMillis + (long) (now * 1000);
  }

  @Override
  public long nanos() {
    return (long) (now * 1e9);
  }

  @Override
  public CompletionStage<BudgetRow> readBudget(long adId) {
    return answer(budget(adId));
  }

  @Override
  public CompletionStage<Spend> readSpend(long adId, LocalDate day) {
    return answer(spendOn(adId, day));
  }

  Spend spendOn(long adId, LocalDate day) {
    return Spend.of(
        totals.getOrDefault(adId, 0L), Objects.requireNonNullElse(days.get(adId, day), 0L));
  }

  @Override
  public CompletionStage<Map<LocalDate, Long>> readDays(
      long adId, LocalDate first, LocalDate last) {
    return answer(new TreeMap<>(days.row(adId)).subMap(first, true, last, true));
  }

  @Override
  public CompletionStage<NavigableMap<Long, Long>> byTime(long adId, ZoneId zone, Window window) {
    NavigableMap<Long, Long> byStart = new TreeMap<>();
    days.row(adId).forEach((day, micros) -> byStart.put(Day.on(day, zone).start(), micros));
    return answer(byStart.subMap(window.start(), true, window.end(), false));
  }

  @Override
  public CompletionStage<Optional<StoredDemand>> readDemand(long id) {
    return answer(Optional.ofNullable(demands.get(id)));
  }

  @Override
  public CompletionStage<Void> writeDemand(long id, StoredDemand demand) {
    demands.put(id, demand);
    return CompletableFuture.allOf();
  }

  @Override
  public CompletionStage<Optional<StoredAnchor>> readAnchor(long id) {
    return answer(Optional.ofNullable(anchors.get(id)));
  }

  @Override
  public CompletionStage<Void> writeAnchor(long id, StoredAnchor anchor) {
    anchors.put(id, anchor);
    return CompletableFuture.allOf();
  }

  @Override
  public CompletionStage<Map<String, Curve>> readCurves() {
    return answer(curves);
  }

  @Override
  public CompletionStage<BudgetRow> readGroup(String id) {
    return answer(groups.getOrDefault(id, BudgetRow.Unusable.MISSING));
  }

  @Override
  public CompletionStage<Map<String, BudgetRow>> readGroups(int most) {
    return answer(groups);
  }

  @Override
  public CompletionStage<long[]> readMembers(String id, int most) {
    return answer(
        budgets.values().stream()
            .filter(budget -> budget.group().equals(id))
            .mapToLong(Budget::id)
            .toArray());
  }

  /** No ad of a yardstick moves or is deleted. */
  @Override
  public CompletionStage<Map<String, Long>> readRevisions() {
    return answer(Map.of());
  }

  @Override
  public CompletionStage<PastMembers> readPastMembers(String group, int most) {
    return answer(new PastMembers(0, Map.of()));
  }

  @Override
  public CompletionStage<List<io.budgetcast.server.budget.Move>> readMoves(long adId) {
    return answer(List.of());
  }

  @Override
  public CompletionStage<Void> writeMove(long adId, io.budgetcast.server.budget.Move move) {
    throw new UnsupportedOperationException();
  }

  @Override
  public CompletionStage<Void> listPastMember(String group, long adId, long revision) {
    throw new UnsupportedOperationException();
  }

  @Override
  public CompletionStage<List<String>> readChildren(String id, int most) {
    return answer(List.copyOf(Maps.filterValues(groups, row -> row.group().equals(id)).keySet()));
  }

  @Override
  public Optional<String> problem() {
    return down.contains(now) ? Optional.of(DOWN) : Optional.empty();
  }
}

package io.budgetcast.server.source.ledger;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.math.LongMath;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.ledger.Dataset;
import io.budgetcast.server.ledger.Datasets;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.source.SpendByTime;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.LedgerStore;
import io.budgetcast.server.store.Quarters;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.store.StoredSum;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.LongFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reads what an ad spent on each of a range of its days, from every source that is on. */
public final class DailySpend implements SpendByTime {
  private record Key(Series series, int quarter, int generation) {}

  /** No event is accepted with a time outside of these, so they bound any range. */
  private static final LocalDate FIRST = LocalDate.EPOCH;

  private static final LocalDate LAST = LocalDate.of(9999, 12, 31);

  private final BudgetStore budgets;
  private final LedgerStore store;
  private final ReadGate gate;
  private final @Nullable LedgerSource source;

  public DailySpend(
      BudgetStore budgets, LedgerStore store, ReadGate gate, @Nullable LedgerSource source) {
    this.budgets = budgets;
    this.store = store;
    this.gate = gate;
    this.source = source;
  }

  /**
   * Both days are included, and credits are deducted. Days without spend are left out. An ad
   * without a budget has UTC's days.
   */
  public CompletableFuture<SortedMap<LocalDate, Long>> read(
      long adId, LocalDate first, LocalDate last) {
    LocalDate from = first.isBefore(FIRST) ? FIRST : first;
    LocalDate to = last.isAfter(LAST) ? LAST : last;
    return inTurn(() -> budgets.readBudget(adId).thenCompose(row -> days(adId, row, from, to)));
  }

  private CompletionStage<SortedMap<LocalDate, Long>> days(
      long adId, BudgetRow row, LocalDate from, LocalDate to) {
    LongFunction<LocalDate> dayOf =
        millis -> LocalDate.ofInstant(Instant.ofEpochMilli(millis), row.zone());
    Window window = daysOf(from, to, row.zone());
    return fromCounters(adId, from, to)
        .thenCombine(
            fromLedger(adId, window, dayOf),
            (counters, ledger) -> {
              SortedMap<LocalDate, Long> days = sum(counters, ledger);
              row.credits()
                  .byTime()
                  .subMap(window.start(), window.end())
                  .forEach(
                      (time, micros) ->
                          days.computeIfPresent(
                              dayOf.apply(time),
                              (day, spent) -> spent > micros ? spent - micros : null));
              return days;
            });
  }

  @Override
  public CompletionStage<NavigableMap<Long, Long>> byTime(long adId, ZoneId zone, Window window) {
    LocalDate from = LocalDate.ofInstant(Instant.ofEpochMilli(window.start()), zone);
    LocalDate to = LocalDate.ofInstant(Instant.ofEpochMilli(window.end() - 1), zone);
    return fromCounters(adId, from, to)
        .thenCombine(
            fromLedger(adId, daysOf(from, to, zone), millis -> millis),
            (counters, ledger) -> {
              Map<Long, Long> byStart = new HashMap<>();
              counters.forEach(
                  (day, micros) -> byStart.put(daysOf(day, day, zone).start(), micros));
              return sum(byStart, ledger);
            });
  }

  private static Window daysOf(LocalDate from, LocalDate to, ZoneId zone) {
    return new Window(Day.on(from, zone).start(), Day.on(to, zone).end());
  }

  private CompletionStage<Map<LocalDate, Long>> fromCounters(
      long adId, LocalDate from, LocalDate to) {
    return source == null || source.settings.counters()
        ? budgets.readDays(adId, from, to)
        : completedFuture(Map.of());
  }

  /** One day's spend in the ledger, by the start of each quarter-hour that has any. */
  public CompletableFuture<SortedMap<Long, Long>> readQuarters(long adId, Day day) {
    return source == null
        ? completedFuture(new TreeMap<>())
        : inTurn(() -> fromLedger(adId, Window.of(day), millis -> millis).thenApply(TreeMap::new));
  }

  private <T> CompletableFuture<T> inTurn(Supplier<CompletionStage<T>> read) {
    return gate.run(ReadGate.Lane.FIRST, read);
  }

  private static <P extends Comparable<? super P>> NavigableMap<P, Long> sum(
      Map<P, Long> counters, Map<P, Long> ledger) {
    NavigableMap<P, Long> periods = new TreeMap<>(counters);
    ledger.forEach((period, micros) -> periods.merge(period, micros, LongMath::saturatedAdd));
    periods.values().removeIf(micros -> micros == 0);
    return periods;
  }

  /** Sums by the period that {@code periodOf} gives for the start of each quarter. */
  private <P> CompletionStage<Map<P, Long>> fromLedger(
      long adId, Window window, LongFunction<P> periodOf) {
    LedgerSource ledger = source;
    if (ledger == null) {
      return completedFuture(Map.of());
    }
    Optional<String> incomplete = ledger.datasets.incomplete();
    if (incomplete.isPresent()) {
      return failedFuture(Refusal.unavailable(incomplete.get()));
    }
    int first = Quarters.at(window.start());
    int last = Quarters.at(window.end() - 1);
    Map<Series, Map<P, Long>> bySeries = new HashMap<>();
    Consumer<StoredSum> add =
        cell ->
            bySeries
                .computeIfAbsent(cell.series(), unused -> new HashMap<>())
                .merge(
                    periodOf.apply(Quarters.start(cell.quarter())),
                    cell.micros(),
                    LongMath::saturatedAdd);
    return ledger
        .live
        .alone(adId, new LiveReads.Span(first, last, ledger.ledger.readableEpochs()))
        .thenCompose(
            snapshots -> {
              Map<Key, StoredSum> live = new HashMap<>();
              snapshots.forEach(
                  snapshot -> snapshot.quarters().forEach(cell -> live.put(key(cell), cell)));
              return store
                  .readQuarters(
                      adId,
                      first,
                      last,
                      cell -> {
                        StoredSum unflushed = live.remove(key(cell));
                        add.accept(
                            unflushed != null && unflushed.micros() > cell.micros()
                                ? unflushed
                                : cell);
                      })
                  .thenRun(() -> live.values().forEach(add));
            })
        .thenApply(done -> largest(bySeries, ledger.datasets));
  }

  private static <P> Map<P, Long> largest(Map<Series, Map<P, Long>> bySeries, Datasets datasets) {
    Map<P, Long> periods = new HashMap<>();
    for (Dataset dataset : datasets.counted()) {
      Map<P, Long> sums = new HashMap<>();
      bySeries.forEach(
          (series, each) -> {
            if (dataset.holds(series)) {
              each.forEach((period, micros) -> sums.merge(period, micros, LongMath::saturatedAdd));
            }
          });
      sums.forEach((period, micros) -> periods.merge(period, micros, Math::max));
    }
    return periods;
  }

  private static Key key(StoredSum cell) {
    return new Key(cell.series(), cell.quarter(), cell.generation());
  }
}

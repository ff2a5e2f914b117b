package io.budgetcast.server.source.ledger;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.math.LongMath;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.ledger.Dataset;
import io.budgetcast.server.ledger.Datasets;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.LedgerStore;
import io.budgetcast.server.store.Quarters;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.store.StoredSum;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reads what an ad spent on each of a range of its days, from every source that is on. */
public final class DailySpend {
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
   * Both days are included. Days without spend are left out. An ad without a budget has UTC's days.
   */
  public CompletableFuture<SortedMap<LocalDate, Long>> read(
      long adId, LocalDate first, LocalDate last) {
    LocalDate from = first.isBefore(FIRST) ? FIRST : first;
    LocalDate to = last.isAfter(LAST) ? LAST : last;
    return inTurn(
        () -> {
          CompletionStage<Map<LocalDate, Long>> counted =
              source == null || source.settings.counters()
                  ? budgets.readDays(adId, from, to)
                  : completedFuture(Map.of());
          return counted.thenCombine(
              source == null
                  ? completedFuture(Map.of())
                  : fromLedger(
                      source, adId, from, to, (millis, zone) -> Day.at(millis, zone).date()),
              DailySpend::sum);
        });
  }

  /** One day's spend in the ledger, by the start of each quarter-hour that has any. */
  public CompletableFuture<SortedMap<Long, Long>> readQuarters(long adId, LocalDate day) {
    return source == null
        ? completedFuture(new TreeMap<>())
        : inTurn(
            () ->
                fromLedger(source, adId, day, day, (millis, zone) -> millis)
                    .thenApply(TreeMap::new));
  }

  /** A read leaves the queue if its caller ends the future first, as with a timeout. */
  private <T> CompletableFuture<T> inTurn(Supplier<CompletionStage<T>> read) {
    ReadGate.Ticket<T> ticket = gate.submit(ReadGate.Lane.FIRST, read);
    CompletableFuture<T> result = ticket.result().toCompletableFuture().copy();
    CompletableFuture<T> unused = result.whenComplete((value, failure) -> ticket.withdraw());
    return result;
  }

  private static SortedMap<LocalDate, Long> sum(
      Map<LocalDate, Long> counters, Map<LocalDate, Long> ledger) {
    SortedMap<LocalDate, Long> days = new TreeMap<>(counters);
    ledger.forEach((day, micros) -> days.merge(day, micros, LongMath::saturatedAdd));
    days.values().removeIf(micros -> micros == 0);
    return days;
  }

  /** Sums by the period that {@code periodOf} gives for the start of each quarter. */
  private <P> CompletionStage<Map<P, Long>> fromLedger(
      LedgerSource ledger,
      long adId,
      LocalDate from,
      LocalDate to,
      BiFunction<Long, ZoneId, P> periodOf) {
    Optional<String> incomplete = ledger.datasets.incomplete();
    if (incomplete.isPresent()) {
      return failedFuture(Refusal.unavailable(incomplete.get()));
    }
    return budgets
        .readBudget(adId)
        .thenCompose(
            row -> {
              ZoneId zone = row instanceof Budget budget ? budget.zone() : ZoneOffset.UTC;
              int first = Quarters.at(Day.on(from, zone).start());
              int last = Quarters.at(Day.on(to, zone).end() - 1);
              Map<Series, Map<P, Long>> bySeries = new HashMap<>();
              Consumer<StoredSum> add =
                  cell ->
                      bySeries
                          .computeIfAbsent(cell.series(), unused -> new HashMap<>())
                          .merge(
                              periodOf.apply(Quarters.start(cell.quarter()), zone),
                              cell.micros(),
                              LongMath::saturatedAdd);
              return ledger
                  .live
                  .alone(adId, new LiveReads.Span(first, last, ledger.ledger.readableEpochs()))
                  .thenCompose(
                      snapshots -> {
                        Map<Key, StoredSum> live = new HashMap<>();
                        snapshots.forEach(
                            snapshot ->
                                snapshot.quarters().forEach(cell -> live.put(key(cell), cell)));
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
            });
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

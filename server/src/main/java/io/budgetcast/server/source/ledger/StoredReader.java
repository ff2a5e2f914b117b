package io.budgetcast.server.source.ledger;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import io.budgetcast.server.budget.Day;
import io.budgetcast.server.ledger.Datasets;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.source.AdReader;
import io.budgetcast.server.source.StoredAd;
import io.budgetcast.server.source.Sums;
import io.budgetcast.server.store.LedgerStore;
import io.budgetcast.server.store.Quarters;
import io.budgetcast.server.store.RangeStore;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.store.TokenRange;
import it.unimi.dsi.fastutil.longs.Long2ObjectMap;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/** Reads an ad's budget, counters and flushed sums from Cassandra. */
final class StoredReader {

  final AdReader single;
  private final LedgerStore store;
  private final Datasets datasets;
  private final boolean counters;

  StoredReader(AdReader single, LedgerStore store, Datasets datasets, boolean counters) {
    this.single = single;
    this.store = store;
    this.datasets = datasets;
    this.counters = counters;
  }

  /** Equal for two replicas just if their reads with these live epochs mean the same. */
  long context(Set<Long> liveEpochs) {
    return liveEpochs.stream().mapToLong(Long::longValue).sum()
        + Objects.hash(
            StoredAd.FORMAT,
            counters,
            datasets.counted().stream()
                .map(each -> List.of(each.site(), each.inherited(), each.replaced()))
                .toList());
  }

  /** Takes the budget from {@code known} if there is one. A report always splits spend by day. */
  CompletionStage<StoredAd> read(
      long adId, @Nullable StoredAd known, Set<Long> liveEpochs, boolean report) {
    Optional<String> incomplete = datasets.incomplete();
    if (incomplete.isPresent()) {
      return failedFuture(Refusal.unavailable(incomplete.get()));
    }
    return single
        .read(adId, known == null ? null : known.reading(), report)
        .thenCompose(
            reading -> {
              if (!report && !reading.row().needsSpend()) {
                return completedFuture(new StoredAd(reading, Map.of()));
              }
              Day day = report ? Day.on(reading.day(), reading.zone()) : StoredAd.dayOf(reading);
              return store
                  .readTotals(adId)
                  .thenCompose(totals -> split(adId, totals, day, liveEpochs))
                  .thenApply(sums -> new StoredAd(reading, sums));
            });
  }

  /** With one site and a Redis that never lost anything, no quarter is ever read. */
  private CompletionStage<Map<Series, Sums>> split(
      long adId, Map<Series, Long> totals, @Nullable Day day, Set<Long> liveEpochs) {
    Map<Series, Sums> sums = new HashMap<>();
    totals.forEach(
        (series, total) -> {
          if (counts(series)) {
            sums.put(series, new Sums(total, 0, 0));
          }
        });
    if (day == null
        || sums.keySet().stream().allMatch(series -> liveEpochs.contains(series.epoch()))) {
      return completedFuture(sums);
    }
    return store
        .readQuarters(
            adId,
            Quarters.at(day.start()),
            Integer.MAX_VALUE,
            cell ->
                sums.computeIfPresent(
                    cell.series(), (series, before) -> before.plus(Sums.of(cell, day))))
        .thenApply(done -> sums);
  }

  /**
   * The same for a range, which blocks. The totals of live epochs are left to Redis, or every flush
   * would make the ads that spend differ.
   */
  Long2ObjectMap<Map<Series, Sums>> readRange(
      RangeStore ranges,
      TokenRange range,
      LongFunction<@Nullable Day> dayOf,
      Set<Long> liveEpochs) {
    Long2ObjectMap<Map<Series, Sums>> ads = new Long2ObjectOpenHashMap<>();
    Map<Series, Boolean> counted = new HashMap<>();
    ranges.readLedgerTotals(
        range,
        total -> {
          if (counted.computeIfAbsent(
              total.series(), series -> !liveEpochs.contains(series.epoch()) && counts(series))) {
            ads.computeIfAbsent(total.adId(), (long unused) -> new HashMap<>(2))
                .put(total.series(), new Sums(total.micros(), 0, 0));
          }
        });
    ads.keySet()
        .longStream()
        .mapToObj(dayOf)
        .filter(Objects::nonNull)
        .mapToLong(Day::start)
        .min()
        .ifPresent(
            earliest ->
                ranges.readLedgerQuarters(
                    range,
                    Quarters.at(earliest),
                    cell -> {
                      Day day = dayOf.apply(cell.adId());
                      if (day != null
                          && cell.quarter() >= Quarters.at(day.start())
                          && ads.containsKey(cell.adId())) {
                        ads.get(cell.adId())
                            .computeIfPresent(
                                cell.series(), (series, before) -> before.plus(Sums.of(cell, day)));
                      }
                    }));
    return ads;
  }

  private boolean counts(Series series) {
    return datasets.counted().stream().anyMatch(dataset -> dataset.holds(series));
  }
}

package io.budgetcast.server.source.ledger;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.ledger.Datasets;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.source.AdReader;
import io.budgetcast.server.source.StoredAd;
import io.budgetcast.server.source.Sums;
import io.budgetcast.server.store.LedgerStore;
import io.budgetcast.server.store.Quarters;
import io.budgetcast.server.store.Series;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** Reads an ad's budget, counters and flushed sums from Cassandra. */
final class StoredReader {

  private final AdReader reader;
  private final LedgerStore store;
  private final Datasets datasets;
  private final boolean counters;

  StoredReader(AdReader reader, LedgerStore store, Datasets datasets, boolean counters) {
    this.reader = reader;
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
    return reader
        .read(adId, known == null ? null : known.reading(), report)
        .thenCompose(
            reading -> {
              if (!report && !(reading.row() instanceof Budget)) {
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
          if (datasets.counted().stream().anyMatch(dataset -> dataset.holds(series))) {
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
}

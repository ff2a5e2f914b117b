package io.budgetcast.server.source.ledger;

import io.budgetcast.server.budget.Day;
import io.budgetcast.server.ledger.Dataset;
import io.budgetcast.server.ledger.Datasets;
import io.budgetcast.server.ledger.Shard;
import io.budgetcast.server.source.Sums;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.store.StoredSum;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.LongPredicate;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * All that a replica knows of one ad's spend in the ledger: what it has heard and read from Redis,
 * and what Cassandra holds of every series. Each is a count that may lack something, so wherever
 * two cover the same spend the larger is taken, and nothing is forgotten when a store forgets it.
 *
 * <p>Spend from Kafka that Redis has lost is counted again in the next epoch. So what was heard of
 * an ended one is not added to the rest, and only stays as a lower bound of the sum. That may be
 * too high, since an old master's epoch can hold the same records as its successor's flush. So it
 * is dropped once the records have been read again.
 */
final class AdSpend {
  private final Datasets datasets;
  private final Runnable alarm;

  /** Replaced when it changes, since an unchangeable list of one needs no array. */
  private List<EpochSpend> live = List.of();

  private Map<Series, Sums> kept = Map.of();
  private Sums lowerBound = Sums.ZERO;

  /** The day that spend is split by, or null if the ad needs only its total. */
  private @Nullable Day day;

  private long heard;
  private long heardWhenArmed;
  private long backfilled;
  private long alarmAfter = Long.MAX_VALUE;
  private boolean armed;

  AdSpend(Datasets datasets, Runnable alarm) {
    this.datasets = datasets;
    this.alarm = alarm;
  }

  synchronized void hear(long epoch, int quarter, long amount, long total, boolean backfill) {
    long added = epochSpend(epoch).add(amount, total, quarter, day);
    heard += added;
    backfilled += backfill ? added : 0;
    ringIfDue();
  }

  synchronized long backfilled() {
    return backfilled;
  }

  synchronized void ringIfSpending() {
    if (heard > 0) {
      ring();
    }
  }

  /** Takes the results of a poll. {@code snapshots} is empty if Redis was not read. */
  synchronized void merge(
      @Nullable Day polledDay, Map<Series, Sums> stored, List<Shard.Snapshot> snapshots) {
    boolean newDay = !Objects.equals(day, polledDay);
    boolean mayHaveEnded =
        newDay
            || !snapshots.isEmpty()
            || stored.keySet().stream()
                .anyMatch(
                    series ->
                        Series.isReplayable(series.epoch())
                            && !kept.containsKey(series)
                            && series.site().equals(datasets.own())
                            && find(series.epoch()) == null);
    if (mayHaveEnded) {
      retireReplayable(epoch -> snapshots.stream().anyMatch(snapshot -> snapshot.epoch() == epoch));
    }
    Map<Series, Sums> merged = new HashMap<>(kept);
    if (newDay) {
      // An epoch that Redis has not given a new split for keeps what it can of the old one.
      live.stream()
          .filter(epochSpend -> !Series.isReplayable(epochSpend.epoch))
          .forEach(
              epochSpend ->
                  merged.merge(
                      new Series(datasets.own(), epochSpend.epoch), epochSpend.sums(), Sums::max));
      boolean next = day != null && polledDay != null && day.end() == polledDay.start();
      UnaryOperator<Sums> rolled = sums -> new Sums(sums.total(), next ? sums.tomorrow() : 0, 0);
      merged.replaceAll((series, sums) -> rolled.apply(sums));
      lowerBound = lowerBound.equals(Sums.ZERO) ? Sums.ZERO : rolled.apply(lowerBound);
      live =
          List.copyOf(
              live.stream()
                  .filter(
                      epochSpend ->
                          snapshots.stream()
                              .anyMatch(snapshot -> snapshot.epoch() == epochSpend.epoch))
                  .toList());
      day = polledDay;
    }
    for (Shard.Snapshot snapshot : snapshots) {
      Sums read = new Sums(snapshot.total(), 0, 0);
      for (StoredSum cell : snapshot.quarters()) {
        read = read.plus(Sums.of(cell, Objects.requireNonNull(polledDay)));
      }
      if (read.total() > 0
          || live.stream().anyMatch(epochSpend -> epochSpend.epoch == snapshot.epoch())) {
        epochSpend(snapshot.epoch()).merge(read, newDay);
      }
    }
    stored.forEach((series, sums) -> merged.merge(series, sums, Sums::max));
    kept = Map.copyOf(merged);
  }

  /** For when the stores are known to hold all that the ended epochs for Kafka had counted. */
  synchronized void dropLowerBound() {
    lowerBound = Sums.ZERO;
  }

  /**
   * Whether the lower bound is above what the stores have shown, so that it must yet be confirmed.
   */
  synchronized boolean restsOnLowerBound() {
    return !lowerBound.equals(Sums.ZERO) && !sums().equals(largestAbove(Sums.ZERO));
  }

  /** Whether spend is split by this day, and exactly so in these epochs. */
  synchronized boolean exact(@Nullable Day wanted, Set<Long> epochs) {
    return Objects.equals(day, wanted)
        && (day == null
            || live.stream()
                .allMatch(epochSpend -> epochSpend.exact() || !epochs.contains(epochSpend.epoch)));
  }

  synchronized void arm() {
    heardWhenArmed = heard;
    alarmAfter = Long.MAX_VALUE;
    armed = true;
  }

  synchronized boolean isSplitBy(@Nullable Day wanted) {
    return wanted == null || wanted.equals(day);
  }

  /** The largest of the datasets' sums. */
  synchronized Sums sums() {
    return largestAbove(lowerBound);
  }

  private Sums largestAbove(Sums least) {
    Sums most = least;
    for (Dataset dataset : datasets.counted()) {
      most = most.max(sumOf(dataset));
    }
    return most;
  }

  /** Whether another site has counted spend that this one has not. */
  synchronized boolean behind() {
    List<Dataset> counted = datasets.counted();
    Sums own = sumOf(counted.get(0));
    return counted.stream()
        .anyMatch(
            other ->
                datasets.fallbacks().contains(other.site()) && !own.max(sumOf(other)).equals(own));
  }

  synchronized Sums sumOf(Dataset dataset) {
    Sums sum = Sums.ZERO;
    for (EpochSpend epochSpend : live) {
      Series series = new Series(datasets.own(), epochSpend.epoch);
      if (dataset.holds(series)) {
        sum = sum.plus(epochSpend.sums().max(kept.getOrDefault(series, Sums.ZERO)));
      }
    }
    for (Map.Entry<Series, Sums> series : kept.entrySet()) {
      if (dataset.holds(series.getKey()) && find(series.getKey().epoch()) == null) {
        sum = sum.plus(series.getValue());
      }
    }
    return sum;
  }

  synchronized void alarmAfter(long micros) {
    alarmAfter = micros;
    ringIfDue();
  }

  /** Rings once, until the alarm is set again. */
  synchronized void ring() {
    if (armed) {
      armed = false;
      alarm.run();
    }
  }

  private void ringIfDue() {
    if (heard - heardWhenArmed >= alarmAfter) {
      ring();
    }
  }

  private EpochSpend epochSpend(long epoch) {
    EpochSpend epochSpend = find(epoch);
    if (epochSpend == null) {
      if (Series.isReplayable(epoch)) {
        retireReplayable(other -> false);
        if (restsOnLowerBound()) {
          ring();
        }
      }
      epochSpend = new EpochSpend(epoch);
      List<EpochSpend> longer = new ArrayList<>(live);
      longer.add(epochSpend);
      live = List.copyOf(longer);
    }
    return epochSpend;
  }

  private void retireReplayable(LongPredicate goesOn) {
    Predicate<EpochSpend> ended =
        epochSpend -> Series.isReplayable(epochSpend.epoch) && !goesOn.test(epochSpend.epoch);
    if (live.stream().anyMatch(ended)) {
      lowerBound = sums();
      live = List.copyOf(live.stream().filter(ended.negate()).toList());
    }
  }

  private @Nullable EpochSpend find(long epoch) {
    for (int i = 0; i < live.size(); i++) {
      if (live.get(i).epoch == epoch) {
        return live.get(i);
      }
    }
    return null;
  }
}

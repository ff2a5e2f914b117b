package io.budgetcast.server.source.ledger;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import io.budgetcast.server.budget.Day;
import io.budgetcast.server.ledger.GapDetector;
import io.budgetcast.server.ledger.Shard;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.Freshness;
import io.budgetcast.server.source.RangeSubscription;
import io.budgetcast.server.source.Reading;
import io.budgetcast.server.source.StoredAd;
import java.time.Duration;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * One computer's view of its ad: polls of the shared reads and of Redis, and the spend between
 * them.
 */
final class LedgerWatch implements AdSource.Watch {
  /**
   * Accept another replica's read only if it is a quarter younger than ours, or we could get our
   * own back.
   */
  private static final int YOUNGER_BY_ONE_IN = 4;

  /** Counters change unannounced, so a first read may be only this part of a poll old. */
  private static final int FIRST_COUNTERS_ONE_IN = 5;

  /**
   * The ages of shared reads are rounded, so one budget can come back with a slightly earlier time.
   */
  private static final long AGE_ROUNDING = Duration.ofMillis(50).toNanos();

  private final LedgerSource source;
  private final long adId;
  private final AdSpend spend;

  /** As of the last sums that were handed out. */

  // Polls end on the stores' threads, so these are guarded by this.
  private @Nullable Day day;

  private boolean readLive;
  private boolean everReadLive;
  private long liveReadAt;

  /** Up to when the spend is known to have missed nothing. */
  private long heardAt;

  private boolean behind;
  private boolean everChanged;
  private long changedAt;

  LedgerWatch(LedgerSource source, long adId, AdSpend spend) {
    this.source = source;
    this.adId = adId;
    this.spend = spend;
    heardAt = source.ticker.nanos();
  }

  @Override
  public CompletionStage<Reading> poll(@Nullable Reading last, boolean withBudget) {
    // Taken first: a read of Cassandra from before an epoch could be read may lack its forerunner's
    // end.
    Set<Long> epochs = source.ledger.readableEpochs();
    CompletionStage<StoredAd> stored =
        last != null && standsInForCassandra(last)
            ? completedFuture(forToday(last))
            : source.shared.read(adId, need(last, withBudget), epochs);
    return stored.thenCompose(read -> withLive(read, epochs, false));
  }

  /**
   * Pushed batches are numbered, so a gap would have shown, and Redis is not read again as a safety
   * net.
   */
  @Override
  public CompletionStage<Reading> complete(RangeSubscription.Row row) {
    Optional<String> incomplete = source.datasets.incomplete();
    return incomplete.isPresent()
        ? failedFuture(Refusal.unavailable(incomplete.get()))
        : withLive(row.stored(), row.context().liveEpochs(), true);
  }

  private synchronized SharedReads.Need need(@Nullable Reading last, boolean withBudget) {
    long now = source.ticker.nanos();
    long longest = source.times.polling().longest().toNanos();
    if (changedSince(last)) {
      return new SharedReads.Need(changedAt, changedAt, changedAt, null);
    }
    if (last == null) {
      long since = now - (source.settings.counters() ? longest / FIRST_COUNTERS_ONE_IN : longest);
      return new SharedReads.Need(since, now - longest, now - longest, null);
    }
    long readSince = last.nanos() + (now - last.nanos()) / YOUNGER_BY_ONE_IN;
    long budgetSince =
        withBudget
            ? last.budgetNanos() + (now - last.budgetNanos()) / 2
            : last.budgetNanos() - AGE_ROUNDING;
    return new SharedReads.Need(readSince, budgetSince, now, last.row());
  }

  private synchronized boolean changedSince(@Nullable Reading last) {
    return everChanged && (last == null || last.budgetNanos() - changedAt < 0);
  }

  private boolean standsInForCassandra(Reading last) {
    return source.budgets.problem().isPresent()
        && source.basis() == Freshness.Basis.LEDGER
        && !changedSince(last);
  }

  private StoredAd forToday(Reading last) {
    LocalDate today = Day.at(source.ticker.epochMillis(), last.zone()).date();
    return new StoredAd(
        new Reading(last.row(), today, last.spend(), null, last.nanos(), last.budgetNanos()),
        Map.of());
  }

  private CompletionStage<Reading> withLive(StoredAd read, Set<Long> epochs, boolean swept) {
    Day wanted = StoredAd.dayOf(read.reading());
    long began = source.ticker.nanos();
    boolean recounted = holdsAllOfKafka(read);
    CompletionStage<List<Shard.Snapshot>> live = completedFuture(List.of());
    if (!liveWillDo(wanted, swept, began)) {
      LiveReads.Span span = LiveReads.Span.of(wanted, epochs);
      live = swept ? source.live.inGroup(adId, span) : source.live.alone(adId, span);
    }
    if (mayDoWithoutRedis()) {
      live =
          live.exceptionallyCompose(
              failure ->
                  source.ledger.unreachable().isPresent()
                      ? completedFuture(List.of())
                      : failedFuture(failure));
    }
    return live.thenApply(
        snapshots -> {
          merge(read, wanted, snapshots, began, recounted);
          return read.reading();
        });
  }

  /** Whether this read and Redis together have every record that was heard of before the gap. */
  private boolean holdsAllOfKafka(StoredAd read) {
    return source.ledger.kafkaReadSinceGap()
        && read.reading().nanos() - source.ledger.gaps.coverage().gapFreeSince() >= 0;
  }

  /** An ad that rides must still hear of a pause. Its spend stays as old as it was. */
  private synchronized boolean mayDoWithoutRedis() {
    return everReadLive && source.times.ride().enabled();
  }

  private synchronized boolean liveWillDo(@Nullable Day wanted, boolean swept, long now) {
    return complete(wanted, source.ledger.gaps.coverage())
        && (swept || now - liveReadAt < source.times.safetyNet().toNanos() / 2);
  }

  private synchronized void merge(
      StoredAd read,
      @Nullable Day wanted,
      List<Shard.Snapshot> snapshots,
      long began,
      boolean recounted) {
    spend.merge(wanted, read.sums(), snapshots);
    if (recounted && !snapshots.isEmpty() && holdsAllOfKafka(read)) {
      spend.dropLowerBound();
    }
    readLive &= Objects.equals(day, wanted);
    day = wanted;
    behind = spend.behind();
    if (!snapshots.isEmpty()) {
      readLive = true;
      everReadLive = true;
      liveReadAt = began;
      heardAt = began;
    }
  }

  private boolean unbroken(GapDetector.Coverage coverage) {
    return readLive && liveReadAt - coverage.gapFreeSince() >= 0;
  }

  private boolean complete(@Nullable Day wanted, GapDetector.Coverage coverage) {
    return unbroken(coverage)
        && coverage.isCurrent(source.ticker.nanos())
        && !spend.restsOnLowerBound()
        && spend.exact(wanted, wanted == null ? Set.of() : source.ledger.readableEpochs());
  }

  @Override
  public AdSource.Current current(Reading polled) {
    Day wanted = StoredAd.dayOf(polled);
    synchronized (spend) {
      return new AdSource.Current(
          source.add(polled, spend.sums(), wanted != null, spend.isSplitBy(wanted)),
          spend.backfilled());
    }
  }

  @Override
  public void arm() {
    spend.arm();
  }

  @Override
  public synchronized Freshness freshness(Reading polled) {
    GapDetector.Coverage coverage = source.ledger.gaps.coverage();
    if (unbroken(coverage) && coverage.confirmedAt() - heardAt > 0) {
      heardAt = coverage.confirmedAt();
    }
    Freshness.Basis basis = source.basis();
    Freshness.Pushed pushed;
    if (!complete(day, coverage)) {
      pushed = Freshness.Pushed.SOME_SPEND;
    } else if (basis != Freshness.Basis.LEDGER
        || behind
        || polled.budgetNanos() - coverage.gapFreeSince() < 0) {
      pushed = Freshness.Pushed.LEDGER_SPEND;
    } else {
      pushed = Freshness.Pushed.EVERYTHING;
    }
    return new Freshness(
        basis,
        pushed,
        polled.nanos(),
        polled.budgetNanos(),
        heardAt,
        source.countedUntil(),
        changedSince(polled) ? OptionalLong.of(changedAt) : OptionalLong.empty());
  }

  @Override
  public void alarmAfter(long micros) {
    spend.alarmAfter(micros);
  }

  @Override
  public synchronized void budgetChanged() {
    everChanged = true;
    changedAt = source.ticker.nanos();
  }

  @Override
  public void close() {
    source.release(adId, spend);
  }
}

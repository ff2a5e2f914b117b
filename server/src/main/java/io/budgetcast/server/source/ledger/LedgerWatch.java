package io.budgetcast.server.source.ledger;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.ledger.GapDetector;
import io.budgetcast.server.ledger.Shard;
import io.budgetcast.server.source.AdSource;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * One computer's view of its ad: polls of the shared reads and of Redis, and the account between
 * them.
 */
final class LedgerWatch implements AdSource.Watch {
  private final LedgerSource source;
  private final long adId;
  private final AdSpend account;

  // Polls end on the stores' threads, so these are guarded by this.
  private @Nullable StoredAd stored;
  private @Nullable Day day;
  private boolean readLive;
  private long liveReadAt;

  /** Up to when the account is known to have missed nothing. */
  private long completeAt;

  private boolean behind;
  private boolean changed;
  private long changedAt;

  LedgerWatch(LedgerSource source, long adId, AdSpend account) {
    this.source = source;
    this.adId = adId;
    this.account = account;
    completeAt = source.ticker.nanos();
  }

  @Override
  public CompletionStage<Reading> poll(@Nullable BudgetRow known) {
    // Taken first: a read of Cassandra from before an epoch could be read may lack its forerunner's
    // end.
    Set<Long> epochs = source.ledger.readableEpochs();
    return readStored(known != null, epochs).thenCompose(read -> withLive(read, epochs));
  }

  private CompletionStage<StoredAd> readStored(boolean budgetKnown, Set<Long> epochs) {
    StoredAd lastKnown = lastKnown();
    if (lastKnown != null && source.budgets.problem().isPresent()) {
      return completedFuture(lastKnown);
    }
    return source.shared.read(adId, need(budgetKnown), epochs).thenApply(this::remember);
  }

  private synchronized SharedReads.Need need(boolean budgetKnown) {
    long now = source.ticker.nanos();
    long longest = source.times.polling().longest().toNanos();
    if (changed) {
      return new SharedReads.Need(changedAt, changedAt, changedAt, null);
    }
    if (stored == null) {
      // Counters change unannounced, and the ad may be about to run out.
      long since = now - (source.settings.counters() ? longest / 5 : longest);
      return new SharedReads.Need(since, now - longest, now - longest, null);
    }
    // Clearly newer than what this watch has, which another replica's read of this round is.
    long readSince = stored.reading().nanos() + (now - stored.reading().nanos()) / 4;
    long budgetSince =
        budgetKnown
            ? stored.budgetAt() - MILLISECONDS.toNanos(50)
            : stored.budgetAt() + (now - stored.budgetAt()) / 2;
    return new SharedReads.Need(readSince, budgetSince, now, stored.reading().row());
  }

  private synchronized StoredAd remember(StoredAd fresh) {
    // The account takes the sums.
    stored =
        new StoredAd(
            fresh.reading().reusing(stored == null ? null : stored.reading()),
            fresh.budgetAt(),
            Map.of());
    changed &= fresh.budgetAt() - changedAt < 0;
    return fresh;
  }

  /** The last budget as if it had just been read, where that may stand in for Cassandra. */
  private synchronized @Nullable StoredAd lastKnown() {
    if (stored == null || changed || source.settings.counters() || !source.datasets.onOwn()) {
      return null;
    }
    Reading last = stored.reading();
    LocalDate today = Day.at(source.ticker.epochMillis(), last.zone()).date();
    return new StoredAd(
        new Reading(last.row(), today, last.spend(), null, source.ticker.nanos()),
        stored.budgetAt(),
        Map.of());
  }

  private CompletionStage<Reading> withLive(StoredAd read, Set<Long> epochs) {
    Day wanted = StoredAd.dayOf(read.reading());
    long began = source.ticker.nanos();
    CompletionStage<List<Shard.Snapshot>> live =
        liveWillDo(wanted, began)
            ? completedFuture(List.of())
            : source.readLive(adId, wanted, epochs);
    return live.thenApply(
        snapshots -> {
          merge(read, wanted, snapshots, began);
          return read.reading();
        });
  }

  private synchronized boolean liveWillDo(@Nullable Day wanted, long now) {
    return complete(wanted) && now - liveReadAt < source.times.safetyNet().toNanos() / 2;
  }

  private synchronized void merge(
      StoredAd read, @Nullable Day wanted, List<Shard.Snapshot> snapshots, long began) {
    account.merge(wanted, read.sums(), snapshots);
    readLive &= Objects.equals(day, wanted);
    day = wanted;
    behind = account.behind();
    if (!snapshots.isEmpty()) {
      readLive = true;
      liveReadAt = began;
      completeAt = began;
    }
  }

  private boolean unbroken(GapDetector.Coverage coverage) {
    return readLive && liveReadAt - coverage.gapFreeSince() >= 0;
  }

  private boolean complete(@Nullable Day wanted) {
    GapDetector.Coverage coverage = source.ledger.gaps.coverage();
    return unbroken(coverage)
        && source.ticker.nanos() - coverage.confirmedAt() < GapDetector.PATIENCE
        && account.exact(wanted, wanted == null ? Set.of() : source.ledger.readableEpochs());
  }

  @Override
  public @Nullable Reading current(Reading polled) {
    Day wanted = StoredAd.dayOf(polled);
    Sums sums = account.sums(wanted);
    return sums == null ? null : source.add(polled, sums, wanted != null, source.ticker.nanos());
  }

  @Override
  public synchronized long trustedAt(Reading polled) {
    long knownAt = knownAt(polled);
    // While spend is refused, the sums stand still however fresh they are.
    return earlier(knownAt, source.ledger.refusingSince().orElse(knownAt));
  }

  private long knownAt(Reading polled) {
    long storedAt = Objects.requireNonNull(stored).reading().nanos();
    if (!source.datasets.onOwn()) {
      // Fresh reads of a dataset say nothing once spend is counted neither there nor here.
      long there = source.datasets.chosenCountingAt();
      long here = source.ledger.countingAt();
      return earlier(storedAt, there - here > 0 ? there : here);
    }
    GapDetector.Coverage coverage = source.ledger.gaps.coverage();
    if (unbroken(coverage) && coverage.confirmedAt() - completeAt > 0) {
      completeAt = coverage.confirmedAt();
    }
    long storeTrustedAt =
        source.settings.counters()
            ? polled.nanos()
            : changed
                ? changedAt
                : storedAt
                    + source.times.budgetsStaleAfter().minus(source.times.staleAfter()).toNanos();
    return earlier(storeTrustedAt, completeAt);
  }

  private static long earlier(long nanos, long otherNanos) {
    return nanos - otherNanos < 0 ? nanos : otherNanos;
  }

  /** A shared read may hold a budget that is older than the poll which fetched it. */
  @Override
  public synchronized long budgetKnownAt(long askedAt) {
    return !changed && hearsAll() ? completeAt : Objects.requireNonNull(stored).budgetAt();
  }

  @Override
  public boolean hearsSpend() {
    return true;
  }

  @Override
  public synchronized boolean hearsAll() {
    return !source.settings.counters() && !behind && source.datasets.onOwn() && complete(day);
  }

  @Override
  public void alarmAfter(long micros) {
    account.alarmAfter(micros);
  }

  @Override
  public synchronized void budgetChanged() {
    changed = true;
    changedAt = source.ticker.nanos();
  }

  @Override
  public void close() {
    source.release(adId, account);
  }
}

package io.budgetcast.server.ledger;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.server.store.LedgerStore;
import io.budgetcast.server.store.RecoveryStore;
import io.budgetcast.server.store.SeenRange;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.List;

/**
 * Writes a summary to Cassandra, all or nothing. Sums without their sequences would let a batch
 * count again, and sequences without their sums would refuse it for nothing. So the summary is
 * first noted down in one write, from which anyone can finish the rest. Its methods block.
 */
public final class SummaryWriter {
  private final LedgerStore sums;
  private final RecoveryStore store;
  private final Duration keepSeen;
  private final Ticker clock;

  public SummaryWriter(LedgerStore sums, RecoveryStore store, Duration keepSeen, Ticker clock) {
    this.sums = sums;
    this.store = store;
    this.keepSeen = keepSeen;
    this.clock = clock;
  }

  void write(String site, EpochSummary summary) {
    Series series = new Series(site, summary.epoch);
    // The count goes first: a Redis that has fewer batches than any flushed sum must be found out.
    boolean marked = Futures.await(sums.writeEpoch(series, summary.batches()));
    boolean copied = Futures.await(store.beginFlush(series, summary.batches(), summary.pack()));
    if (finish(series, summary, marked || copied) && !marked) {
      Futures.await(sums.markCopied(series, summary.batches()));
    }
  }

  /** For when all of an epoch's rows have been written by other means than flushes. */
  void noteRewritten(Series series, long batches) {
    finish(series);
    Futures.await(store.finishFlush(series, batches));
    Futures.await(sums.writeEpoch(series, batches));
  }

  /** Finishes a flush that was cut short, if there is one. */
  void finish(Series series) {
    Futures.await(store.readUnfinishedFlush(series))
        .ifPresent(summary -> finish(series, EpochSummary.unpack(summary), true));
  }

  /** Returns whether some of the epoch's rows are copied. */
  @CanIgnoreReturnValue
  private boolean finish(Series series, EpochSummary summary, boolean knownCopied) {
    boolean copied = Futures.await(sums.write(summary.cells(series), knownCopied)) || knownCopied;
    if (!Series.isReplayable(series.epoch())) {
      copied |= writeSeen(series, summary.batches(), summary.seen(), copied);
    }
    return Futures.await(store.finishFlush(series, summary.batches())) || copied;
  }

  @CanIgnoreReturnValue
  boolean writeSeen(Series series, long batches, List<SeenRange> ranges, boolean copied) {
    return Futures.await(
        store.writeSeen(series, batches, ranges, clock.epochMillis(), keepSeen, copied));
  }
}

package io.budgetcast.server.store;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;

/**
 * Where the ledger's sums last. Of two writes of one sum, the larger wins, in whatever order they
 * come. That takes further reads for a row that a loader has <em>copied</em>, so each write
 * completes with whether it has met one.
 */
public interface LedgerStore {
  /**
   * How far one epoch has been flushed.
   *
   * @param batches no sum includes a later batch than this
   * @param sinceFlush the time since that was written, if the release that did so noted it
   */
  record StoredEpoch(long batches, boolean copied, Optional<Duration> sinceFlush) {
    public static final StoredEpoch NONE = new StoredEpoch(0, false, Optional.empty());
  }

  CompletionStage<Map<Series, Long>> readTotals(long adId);

  /** Both quarters are included. */
  CompletionStage<Void> readQuarters(long adId, int first, int last, Consumer<StoredSum> each);

  /** {@code copied} says that some of their rows are known to be. */
  CompletionStage<Boolean> write(List<StoredSum> cells, boolean copied);

  CompletionStage<Boolean> writeEpoch(Series series, long batches);

  /** Has the epoch's own row tell every replica that some of its other rows are copied. */
  CompletionStage<Void> markCopied(Series series, long batches);

  /** Unless {@code forCertain}, it may miss a write that is still on its way to some node. */
  CompletionStage<Map<Long, StoredEpoch>> readEpochs(String site, boolean forCertain);
}

package io.budgetcast.server.store;

import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;

/** Where the ledger's sums last. Of two writes of one sum the larger wins, whatever their order. */
public interface LedgerStore {
  CompletionStage<Map<Series, Long>> readTotals(long adId);

  /** Gives {@code each} the cells of these quarters, both included, one at a time. */
  CompletionStage<Void> readQuarters(long adId, int first, int last, Consumer<StoredSum> each);

  /** Takes the cells in the order of their ads. */
  CompletionStage<Void> write(List<StoredSum> cells);

  /** Notes how many batches of the series are about to be flushed. */
  CompletionStage<Void> writeEpoch(Series series, long batches);
}

package io.budgetcast.server.cassandra;

import io.budgetcast.server.store.LedgerStore;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.store.StoredSum;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;

/** The ledger's tables, on the session of a {@link CassandraStore}. */
public final class CassandraLedger implements LedgerStore {
  private final CassandraStore store;

  public CassandraLedger(CassandraStore store) {
    this.store = store;
  }

  @Override
  public CompletionStage<Map<Series, Long>> readTotals(long adId) {
    return store.readSums(statements -> statements.ledger().readTotals(adId));
  }

  @Override
  public CompletionStage<Void> readQuarters(
      long adId, int first, int last, Consumer<StoredSum> each) {
    return store.readSums(statements -> statements.ledger().readQuarters(adId, first, last, each));
  }

  @Override
  public CompletionStage<Void> write(List<StoredSum> cells) {
    return store.run(statements -> statements.ledger().write(cells));
  }

  @Override
  public CompletionStage<Void> writeEpoch(Series series, long batches) {
    return store.run(statements -> statements.ledger().writeEpoch(series, batches));
  }
}

package io.budgetcast.server.cassandra;

import io.budgetcast.server.store.LedgerStore;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.store.StoredSum;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.stream.Collectors;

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
  public CompletionStage<Boolean> write(List<StoredSum> cells, boolean copied) {
    return store
        .run(statements -> statements.ledger().write(cells))
        .thenCompose(written -> ReadBack.confirm(cells, copied, this::rising));
  }

  private RisingCell rising(StoredSum cell) {
    boolean total = cell.quarter() == StoredSum.TOTAL;
    List<Object> key =
        List.of(
            cell.adId(),
            cell.series().site(),
            cell.series().epoch(),
            cell.quarter(),
            cell.generation());
    return new RisingCell(
        store,
        total
            ? "SELECT micros, writetime(micros) FROM $ledger_totals WHERE ad_id = ? AND site = ? AND epoch = ?"
            : "SELECT micros, writetime(micros) FROM $ledger_quarters WHERE ad_id = ? AND site = ? AND epoch = ? AND quarter = ? AND generation = ?",
        total ? key.subList(0, 3) : key,
        cell.micros(),
        time -> store.run(statements -> statements.ledger().write(cell, time)));
  }

  @Override
  public CompletionStage<Boolean> writeEpoch(Series series, long batches) {
    return new RisingCell(
            store,
            "SELECT batches, writetime(batches) FROM $ledger_epochs WHERE site = ? AND epoch = ?",
            List.of(series.site(), series.epoch()),
            batches,
            time -> writeEpoch(series, batches, time))
        .write();
  }

  private CompletionStage<Void> writeEpoch(Series series, long batches, long timestamp) {
    return store.update(
        "UPDATE $ledger_epochs USING TIMESTAMP ? SET batches = ?, flushed_at = toTimestamp(now()) WHERE site = ? AND epoch = ?",
        timestamp,
        batches,
        series.site(),
        series.epoch());
  }

  @Override
  public CompletionStage<Void> markCopied(Series series, long batches) {
    return store.run(Statements::writeTime).thenCompose(now -> writeEpoch(series, batches, now));
  }

  @Override
  public CompletionStage<Map<Long, StoredEpoch>> readEpochs(String site, boolean forCertain) {
    String cql =
        "SELECT epoch, batches, writetime(batches), flushed_at, toTimestamp(now()) FROM $ledger_epochs WHERE site = ?";
    return (forCertain ? store.rowsForCertain(cql, site) : store.rows(cql, site))
        .thenApply(
            rows ->
                rows.stream()
                    .collect(
                        Collectors.toMap(
                            row -> row.getLong(0),
                            row ->
                                new StoredEpoch(
                                    row.getLong(1),
                                    RisingCell.isRestamped(row.getLong(1), row.getLong(2)),
                                    Optional.ofNullable(row.getInstant(3))
                                        .map(
                                            at ->
                                                Duration.between(
                                                    at,
                                                    Objects.requireNonNull(row.getInstant(4))))))));
  }
}

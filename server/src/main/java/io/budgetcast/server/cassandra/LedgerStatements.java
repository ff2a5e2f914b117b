package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.BoundStatement;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.datastax.oss.driver.api.core.cql.Row;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.store.StoredSum;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * The reads and writes of the ledger's tables, prepared on one session. A sum is written with
 * itself as its timestamp, which makes Cassandra keep the larger of any two.
 */
final class LedgerStatements {
  /** Cassandra warns of an unlogged batch with more partitions. */
  private static final int ADS_PER_BATCH = 10;

  private static final int CELLS_PER_BATCH = 40;

  final StatementSet<CassandraRecovery.Cql> recovery;
  final StatementSet<CassandraRoster.Cql> roster;
  final StatementSet<CassandraHandoffs.Cql> handoffs;
  private final CqlSession session;
  private final GroupedRead totals;
  private final PreparedStatement quarters;

  private final PreparedStatement setTotal;
  private final PreparedStatement setQuarter;

  LedgerStatements(CqlSession session, String keyspace, Executor shortly) {
    this.session = session;
    recovery = new StatementSet<>(session, keyspace, CassandraRecovery.Cql.class);
    roster = new StatementSet<>(session, keyspace, CassandraRoster.Cql.class);
    handoffs = new StatementSet<>(session, keyspace, CassandraHandoffs.Cql.class);
    Function<String, PreparedStatement> prepare =
        cql -> session.prepare(cql.replace("$", keyspace + "."));
    totals =
        new GroupedRead(
            session,
            keyspace,
            "SELECT site, epoch, micros, ad_id FROM "
                + keyspace
                + ".ledger_totals WHERE ad_id IN ?",
            shortly);
    quarters =
        prepare.apply(
            "SELECT site, epoch, quarter, generation, micros FROM $ledger_quarters WHERE ad_id = ? AND quarter >= ? AND quarter <= ?");

    setTotal =
        prepare.apply(
            "UPDATE $ledger_totals USING TIMESTAMP ? SET micros = ? WHERE ad_id = ? AND site = ? AND epoch = ?");
    setQuarter =
        prepare.apply(
            "UPDATE $ledger_quarters USING TIMESTAMP ? SET micros = ? WHERE ad_id = ? AND site = ? AND epoch = ? AND quarter = ? AND generation = ?");
  }

  CompletionStage<Map<Series, Long>> readTotals(long adId) {
    return totals
        .run(adId, LocalDate.EPOCH)
        .thenApply(
            rows -> {
              Map<Series, Long> found = new HashMap<>();
              rows.forEach(row -> found.put(series(row), row.getLong(2)));
              return found;
            });
  }

  CompletionStage<Void> readQuarters(long adId, int first, int last, Consumer<StoredSum> each) {
    return Pages.forEach(
        session.executeAsync(quarters.bind(adId, first, last)),
        row ->
            each.accept(
                new StoredSum(adId, series(row), row.getInt(2), row.getInt(3), row.getLong(4))));
  }

  CompletionStage<Void> write(StoredSum cell, long timestamp) {
    return session.executeAsync(bind(cell, timestamp)).thenAccept(result -> {});
  }

  /** Only ads that live on the same nodes share a batch. */
  CompletionStage<Void> write(List<StoredSum> cells) {
    List<List<StoredSum>> batches = new ArrayList<>();
    for (List<StoredSum> together :
        cells.stream()
            .collect(Collectors.groupingBy(cell -> totals.nodesOf(cell.adId())))
            .values()) {
      int from = 0;
      int ads = 0;
      for (int i = 0; i < together.size(); i++) {
        boolean lastOfAd =
            i + 1 == together.size() || together.get(i + 1).adId() != together.get(i).adId();
        ads += lastOfAd ? 1 : 0;
        if (ads == ADS_PER_BATCH || i + 1 - from == CELLS_PER_BATCH || i + 1 == together.size()) {
          batches.add(together.subList(from, i + 1));
          from = i + 1;
          ads = 0;
        }
      }
    }
    return UnloggedBatches.write(session, batches, cell -> bind(cell, cell.micros()));
  }

  private BoundStatement bind(StoredSum cell, long timestamp) {
    Series series = cell.series();
    return cell.quarter() == StoredSum.TOTAL
        ? setTotal.bind(timestamp, cell.micros(), cell.adId(), series.site(), series.epoch())
        : setQuarter.bind(
            timestamp,
            cell.micros(),
            cell.adId(),
            series.site(),
            series.epoch(),
            cell.quarter(),
            cell.generation());
  }

  /** From the first two columns. */
  static Series series(Row row) {
    return new Series(String.valueOf(row.getString(0)).intern(), row.getLong(1));
  }
}

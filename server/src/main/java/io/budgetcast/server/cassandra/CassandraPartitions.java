package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.cql.Row;
import io.budgetcast.server.store.PartitionStore;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.stream.Collectors;

/** One site's rows of the table of Kafka's partitions. */
public final class CassandraPartitions implements PartitionStore {
  private final CassandraStore store;
  private final String site;

  public CassandraPartitions(CassandraStore store, String site) {
    this.store = store;
    this.site = site;
  }

  @Override
  public CompletionStage<Stored> read() {
    List<Row> rows = new ArrayList<>();
    return store
        .forEachRow(
            "SELECT cluster, source, halted_at, reason, resume_at, skips FROM $kafka_partitions WHERE site = ?",
            rows::add,
            site)
        .thenApply(
            done ->
                new Stored(
                    rows.stream().findFirst().map(row -> row.getString(0)),
                    rows.stream()
                        .filter(row -> !row.isNull(1))
                        .collect(
                            Collectors.toMap(
                                row -> row.getString(1), CassandraPartitions::orders))));
  }

  private static Orders orders(Row row) {
    return new Orders(
        Optional.ofNullable(row.getString(3)).map(reason -> new Halt(row.getLong(2), reason)),
        row.getLong(4),
        Objects.requireNonNull(row.getMap(5, Long.class, Long.class)));
  }

  @Override
  public CompletionStage<Void> setCluster(String cluster) {
    return store.update("UPDATE $kafka_partitions SET cluster = ? WHERE site = ?", cluster, site);
  }

  @Override
  public CompletionStage<Void> halt(String source, Halt halt) {
    return store.update(
        "UPDATE $kafka_partitions SET halted_at = ?, reason = ? WHERE site = ? AND source = ?",
        halt.position(),
        halt.reason(),
        site,
        source);
  }

  @Override
  public CompletionStage<Void> resume(String source, long position) {
    return store.update(
        "UPDATE $kafka_partitions SET resume_at = ? WHERE site = ? AND source = ?",
        position,
        site,
        source);
  }

  @Override
  public CompletionStage<Void> skip(String source, long first, long last) {
    return store.update(
        "UPDATE $kafka_partitions SET skips = skips + ? WHERE site = ? AND source = ?",
        Map.of(first, last),
        site,
        source);
  }
}

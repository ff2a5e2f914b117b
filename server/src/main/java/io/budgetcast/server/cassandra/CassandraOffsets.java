package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.ConsistencyLevel;
import com.datastax.oss.driver.api.core.cql.AsyncResultSet;
import com.datastax.oss.driver.api.core.cql.Row;
import com.datastax.oss.driver.api.core.data.ByteUtils;
import com.google.common.base.Strings;
import com.google.common.collect.HashMultimap;
import com.google.common.collect.SetMultimap;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.server.store.Series;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;

/**
 * The tables of Kafka's offsets, on the session of a {@link CassandraStore}. Every write is a
 * lightweight transaction. One by which a site could compete with another needs a majority of all
 * data centres' nodes; a site's own also goes on without.
 */
public final class CassandraOffsets implements OffsetStore {
  private final CassandraStore store;

  public CassandraOffsets(CassandraStore store) {
    this.store = store;
  }

  /**
   * All of these may be repeated, since their callers go by what is stored and not by whether they
   * were applied.
   */
  private CompletionStage<AsyncResultSet> transact(String cql, Object... values) {
    return store.run(
        statements -> Serial.asWideAsPossible(level -> transact(statements, level, cql, values)));
  }

  private CompletionStage<AsyncResultSet> transactAmongAllSites(String cql, Object... values) {
    return store.run(statements -> transact(statements, ConsistencyLevel.SERIAL, cql, values));
  }

  private static CompletionStage<AsyncResultSet> transact(
      Statements statements, ConsistencyLevel level, String cql, Object[] values) {
    return statements.execute(
        cql, prepared -> prepared.bind(values).setSerialConsistencyLevel(level));
  }

  private CompletionStage<Void> readSerially(String cql, Consumer<Row> each, Object... values) {
    return store.run(
        statements ->
            Pages.forEach(
                Serial.asWideAsPossible(
                    level ->
                        statements.execute(
                            cql, prepared -> prepared.bind(values).setConsistencyLevel(level))),
                each));
  }

  /**
   * A flush that ends before one already made is covered by it, and must not take the offsets back.
   */
  @Override
  public CompletionStage<Boolean> commit(
      Series series, long batches, byte[] summary, Map<String, Long> offsets) {
    return transact(
            "UPDATE $kafka_epochs SET batches = ?, summary = ?, offsets = offsets + ? WHERE site = ? AND epoch = ? IF flushing = ? AND batches <= ?",
            batches,
            ByteBuffer.wrap(summary),
            offsets,
            series.site(),
            series.epoch(),
            series.epoch(),
            batches)
        .thenApply(
            result -> {
              Row row = Objects.requireNonNull(result.one());
              return row.getBoolean(0)
                  || (row.getColumnDefinitions().contains("flushing")
                      && row.getLong("flushing") == series.epoch());
            });
  }

  @Override
  public CompletionStage<Void> grant(Series series) {
    return transact(
            "UPDATE $kafka_epochs SET flushing = ?, batches = 0 WHERE site = ? AND epoch = ? IF batches = null",
            series.epoch(),
            series.site(),
            series.epoch())
        .thenAccept(result -> {});
  }

  @Override
  public CompletionStage<Void> revoke(Series series) {
    return transactAmongAllSites(
            "UPDATE $kafka_epochs SET flushing = 0 WHERE site = ? IF flushing = ?",
            series.site(),
            series.epoch())
        .thenAccept(result -> {});
  }

  @Override
  public CompletionStage<SiteOffsets> read(String site) {
    Map<Long, Map<String, Long>> offsets = new HashMap<>();
    List<Row> shared = new ArrayList<>();
    // In this order: once another epoch has the right, the earlier ones' offsets are final.
    return readSerially(
            "SELECT flushing, summary FROM $kafka_epochs WHERE site = ? LIMIT 1", shared::add, site)
        .thenCompose(
            done ->
                readSerially(
                    "SELECT epoch, offsets FROM $kafka_epochs WHERE site = ?",
                    row ->
                        offsets.put(
                            row.getLong(0),
                            Objects.requireNonNull(row.getMap(1, String.class, Long.class))),
                    site))
        .thenApply(
            done ->
                new SiteOffsets(
                    shared.isEmpty() ? 0 : shared.get(0).getLong(0),
                    shared.stream()
                        .findFirst()
                        .map(row -> row.getByteBuffer(1))
                        .map(ByteUtils::getArray),
                    offsets));
  }

  @Override
  public CompletionStage<Map<String, TopicStart>> readStarts(String cluster, String topic) {
    Map<String, TopicStart> starts = new HashMap<>();
    return readSerially(
            "SELECT id, counted_as, starts FROM $kafka_topics WHERE cluster = ? AND topic = ?",
            row ->
                starts.put(
                    Strings.nullToEmpty(row.getString(0)),
                    new TopicStart(
                        countedAs(row),
                        Objects.requireNonNull(row.getMap(2, Integer.class, Long.class)))),
            cluster,
            topic)
        .thenApply(done -> starts);
  }

  /** In format 6 every topic is counted under its id. */
  private static String countedAs(Row row) {
    return Strings.nullToEmpty(row.getString(row.isNull(1) ? 0 : 1));
  }

  @Override
  public CompletionStage<Void> proposeStart(
      String cluster, String topic, String id, TopicStart start) {
    return transactAmongAllSites(
            "INSERT INTO $kafka_topics (cluster, topic, id, counted_as, starts) VALUES (?, ?, ?, ?, ?) IF NOT EXISTS",
            cluster,
            topic,
            id,
            start.countedAs(),
            start.offsets())
        .thenAccept(result -> {});
  }

  @Override
  public CompletionStage<SetMultimap<String, String>> topicsCountedAs(Set<String> names) {
    SetMultimap<String, String> topics = HashMultimap.create();
    return store
        .forEachRow(
            "SELECT id, counted_as, cluster, topic FROM $kafka_topics",
            row -> {
              if (names.contains(countedAs(row))) {
                topics.put(row.getString(2), row.getString(3));
              }
            })
        .thenApply(done -> topics);
  }
}

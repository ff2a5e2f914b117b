package io.budgetcast.server.cassandra;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.AsyncResultSet;
import com.datastax.oss.driver.api.core.cql.BatchStatement;
import com.datastax.oss.driver.api.core.cql.BatchType;
import com.datastax.oss.driver.api.core.cql.BoundStatement;
import com.datastax.oss.driver.api.core.cql.BoundStatementBuilder;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.datastax.oss.driver.api.core.cql.Row;
import com.datastax.oss.driver.api.core.metadata.schema.ColumnMetadata;
import com.datastax.oss.driver.api.core.metadata.schema.TableMetadata;
import com.datastax.oss.driver.api.core.type.codec.TypeCodec;
import com.datastax.oss.driver.api.core.type.codec.registry.CodecRegistry;
import com.google.common.collect.Lists;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.RangeStore;
import io.budgetcast.server.store.StoredBudget;
import io.budgetcast.server.time.Futures;
import java.lang.reflect.Type;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * Reads and writes the rows of any table as plain values by column, for backups. A column that a
 * later release has added passes like any other. The methods block, and throw if Cassandra fails.
 */
public final class CassandraRows {
  /**
   * A row to write.
   *
   * @param secondsToLive 0 for ever
   */
  public record NewRow(Map<String, Object> values, int secondsToLive) {}

  private static final int PAGE = 2000;

  /** Cassandra warns of an unlogged batch with more partitions, and refuses one above 50 KB. */
  private static final int ROWS_PER_BATCH = 10;

  private static final int SMALL_ROW_BYTES = 400;
  private static final int AT_ONCE = 64;

  private final CassandraStore store;
  private final Map<String, TableMetadata> tables = new ConcurrentHashMap<>();

  public CassandraRows(CassandraStore store) {
    this.store = store;
  }

  private TableMetadata table(String name) {
    return tables.computeIfAbsent(
        name,
        unused ->
            session()
                .getMetadata()
                .getKeyspace(store.settings.keyspace())
                .flatMap(keyspace -> keyspace.getTable(name))
                .orElseThrow(
                    () ->
                        Refusal.unavailable(
                            "the keyspace has no table "
                                + name
                                + "; run budgetcast schema apply")));
  }

  private CqlSession session() {
    return Futures.await(store.run(statements -> completedFuture(statements.session())));
  }

  /** The Java type of each column. */
  public Map<String, Type> types(String table) {
    return table(table).getColumns().values().stream()
        .collect(
            Collectors.toMap(CassandraRows::name, column -> codec(column).getJavaType().getType()));
  }

  public List<String> key(String table) {
    return table(table).getPrimaryKey().stream().map(CassandraRows::name).toList();
  }

  private static String name(ColumnMetadata column) {
    return column.getName().asInternal();
  }

  private static TypeCodec<Object> codec(ColumnMetadata column) {
    return CodecRegistry.DEFAULT.codecFor(column.getType());
  }

  /** The store's own time. */
  public Instant now() {
    return Instant.EPOCH.plus(Futures.await(store.run(Statements::writeTime)), ChronoUnit.MICROS);
  }

  public boolean isEmpty(String table) {
    return Futures.await(store.rows("SELECT * FROM $" + table + " LIMIT 1")).isEmpty();
  }

  /** Each row has only the columns that are set. */
  public void forEach(String table, Consumer<Map<String, Object>> each) {
    store.scan("SELECT * FROM $" + table, PAGE, row -> each.accept(values(row)));
  }

  static Map<String, Object> values(Row row) {
    Map<String, Object> values = new LinkedHashMap<>();
    for (int index = 0; index < row.size(); index++) {
      if (!row.isNull(index)) {
        values.put(
            row.getColumnDefinitions().get(index).getName().asInternal(), row.getObject(index));
      }
    }
    return values;
  }

  /** For each of these rows, the stored one of the same key, or an empty map. */
  public List<Map<String, Object>> stored(String table, List<Map<String, Object>> rows) {
    List<String> key = key(table);
    String cql =
        key.stream()
            .map(column -> column + " = ?")
            .collect(Collectors.joining(" AND ", "SELECT * FROM $" + table + " WHERE ", ""));
    return Futures.await(
        Futures.inChunks(
            rows,
            AT_ONCE,
            chunk ->
                Futures.all(
                    chunk,
                    row ->
                        store
                            .rows(cql, key.stream().map(row::get).toArray())
                            .thenApply(
                                found ->
                                    found.isEmpty()
                                        ? Map.<String, Object>of()
                                        : values(found.get(0))))));
  }

  /** Writes the columns that each row has, and leaves the others. */
  public void write(String table, List<NewRow> rows) {
    List<ColumnMetadata> columns = List.copyOf(table(table).getColumns().values());
    CqlSession session = session();
    PreparedStatement insert =
        prepare(
            "INSERT INTO $%s (%s) VALUES (%s) USING TTL ?"
                .formatted(
                    table,
                    columns.stream()
                        .map(column -> column.getName().asCql(true))
                        .collect(Collectors.joining(", ")),
                    String.join(", ", Collections.nCopies(columns.size(), "?"))));
    List<List<BoundStatement>> batches = new ArrayList<>();
    List<BoundStatement> small = new ArrayList<>();
    for (NewRow row : rows) {
      BoundStatementBuilder bound =
          insert.boundStatementBuilder().setInt(columns.size(), row.secondsToLive);
      int bytes = 0;
      for (int index = 0; index < columns.size(); index++) {
        ByteBuffer value =
            codec(columns.get(index))
                .encode(row.values.get(name(columns.get(index))), bound.protocolVersion());
        if (value != null) {
          bytes += value.remaining();
          bound = bound.setBytesUnsafe(index, value);
        }
      }
      if (bytes > SMALL_ROW_BYTES) {
        batches.add(List.of(bound.build()));
      } else {
        small.add(bound.build());
      }
    }
    batches.addAll(Lists.partition(small, ROWS_PER_BATCH));
    Futures.await(
        store.run(statements -> UnloggedBatches.write(session, batches, Function.identity())));
  }

  private PreparedStatement prepare(String cql) {
    return Futures.await(
        store.run(
            statements ->
                statements
                    .session()
                    .prepareAsync(cql.replace("$", store.settings.keyspace() + "."))));
  }

  /** Adds each row's micros to its counter. No write is tried twice, since it might count twice. */
  public void addToCounters(List<Map<String, Object>> rows) {
    PreparedStatement add =
        prepare("UPDATE $spend_counters SET micros = micros + ? WHERE ad_id = ? AND period = ?");
    Function<List<Map<String, Object>>, CompletionStage<AsyncResultSet>> send =
        some ->
            store.run(
                statements ->
                    statements
                        .session()
                        .executeAsync(
                            BatchStatement.newInstance(
                                    BatchType.COUNTER,
                                    some.stream()
                                        .map(
                                            row ->
                                                add.bind(
                                                    row.get("micros"),
                                                    row.get("ad_id"),
                                                    row.get("period")))
                                        .toArray(BoundStatement[]::new))
                                .setIdempotent(false)));
    Futures.await(
        Futures.inChunks(
            Lists.partition(rows, ROWS_PER_BATCH), AT_ONCE / 4, chunk -> Futures.all(chunk, send)));
  }

  /** A row of budgets or of groups as edits see it. */
  @SuppressWarnings("unchecked") // The values have the types of their columns.
  public static StoredBudget budget(Map<String, Object> row) {
    Map<Field, Object> values = new EnumMap<>(Field.class);
    for (Field field : Field.values()) {
      Object value =
          row.get(CassandraTable.column(field, row.containsKey("id") ? "parent_id" : "group_id"));
      if (value != null) {
        values.put(field, value instanceof Instant time ? (Object) time.toEpochMilli() : value);
      }
    }
    return new StoredBudget(
        Rows.fields(values, row.containsKey("ad_id") && Objects.equals(row.get("edited"), true)),
        (Map<String, Map<Long, Long>>) row.getOrDefault("credits", Map.of()),
        (Set<String>) row.getOrDefault("needs", Set.of()));
  }

  /** About how many ads have budgets. */
  public long estimateBudgets() {
    return store.byRange().map(RangeStore::estimateBudgets).orElse(0L);
  }

  /** How far through a scan of any table of ads this ad comes, from 0 to 1. */
  public double placeOf(long adId) {
    return store
        .byRange()
        .map(ranges -> 0.5 + ranges.tokenOf(adId) / Math.pow(2, Long.SIZE))
        .orElse(0.0);
  }
}

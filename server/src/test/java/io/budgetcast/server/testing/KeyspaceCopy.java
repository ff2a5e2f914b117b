package io.budgetcast.server.testing;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.Row;
import com.datastax.oss.driver.api.core.cql.SimpleStatement;
import com.datastax.oss.driver.api.core.metadata.schema.ColumnMetadata;
import com.datastax.oss.driver.api.core.metadata.schema.TableMetadata;
import com.datastax.oss.driver.api.core.type.MapType;
import io.budgetcast.server.time.Futures;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The rows of a keyspace at one moment, to be written back as a snapshot or a loader would. */
public final class KeyspaceCopy {
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private final CqlSession session;
  private final String keyspace;
  private final Map<TableMetadata, List<Row>> rows = new HashMap<>();

  public KeyspaceCopy(CqlSession session, String keyspace, Predicate<String> tables) {
    this.session = session;
    this.keyspace = keyspace;
    for (TableMetadata table :
        session.refreshSchema().getKeyspace(keyspace).orElseThrow().getTables().values()) {
      if (tables.test(table.getName().asInternal())) {
        String times =
            timed(table)
                .map(column -> ", writetime(" + name(column) + ")")
                .collect(Collectors.joining());
        String values =
            table.getColumns().values().stream()
                .map(KeyspaceCopy::name)
                .collect(Collectors.joining(", "));
        rows.put(table, run("SELECT " + values + times + " FROM " + name(table)));
      }
    }
  }

  private static Stream<ColumnMetadata> timed(TableMetadata table) {
    return table.getColumns().values().stream()
        .filter(column -> !table.getPrimaryKey().contains(column) && !isCounters(table))
        .filter(column -> !(column.getType() instanceof MapType map) || map.isFrozen());
  }

  private static boolean isCounters(TableMetadata table) {
    return table.getName().asInternal().equals("spend_counters");
  }

  private static String name(ColumnMetadata column) {
    return column.getName().asCql(true);
  }

  private String name(TableMetadata table) {
    return keyspace + "." + table.getName();
  }

  /** Leaves these tables as they will be by then. */
  public void forget(Predicate<String> tables) {
    rows.keySet().removeIf(table -> tables.test(table.getName().asInternal()));
  }

  /** Empties the tables, and puts the rows back with their write times or with new ones. */
  public void rollBack(boolean withWriteTimes) {
    rows.keySet().stream()
        .filter(table -> !run("SELECT * FROM " + name(table) + " LIMIT 1").isEmpty())
        .map(
            table ->
                session.executeAsync(statement("TRUNCATE " + name(table))).toCompletableFuture())
        .toList()
        .forEach(CompletableFuture::join);
    write(withWriteTimes, true);
  }

  /** Writes the rows over themselves, with new write times and without times to live. */
  public void load() {
    write(false, false);
  }

  private void write(boolean withWriteTimes, boolean counters) {
    List<SimpleStatement> writes = new ArrayList<>();
    rows.forEach(
        (table, all) -> {
          for (Row row : all) {
            if (!isCounters(table)) {
              writes.addAll(inserts(table, row, withWriteTimes));
            } else if (counters) {
              writes.add(
                  statement(
                      "UPDATE "
                          + name(table)
                          + " SET micros = micros + ? WHERE ad_id = ? AND period = ?",
                      row.getLong("micros"),
                      row.getLong("ad_id"),
                      row.getString("period")));
            }
          }
        });
    Futures.await(Futures.inChunks(writes, 64, chunk -> Futures.all(chunk, session::executeAsync)));
  }

  private List<SimpleStatement> inserts(TableMetadata table, Row row, boolean withWriteTimes) {
    List<ColumnMetadata> set =
        table.getColumns().values().stream()
            .filter(column -> !row.isNull(column.getName()))
            .toList();
    List<ColumnMetadata> timed =
        withWriteTimes ? timed(table).filter(set::contains).toList() : List.of();
    List<SimpleStatement> inserts = new ArrayList<>();
    for (ColumnMetadata column : timed) {
      List<ColumnMetadata> own =
          set.stream()
              .filter(each -> each.equals(column) || table.getPrimaryKey().contains(each))
              .toList();
      inserts.add(
          insert(table, row, own)
              .setQueryTimestamp(row.getLong("writetime(" + name(column) + ")")));
    }
    List<ColumnMetadata> rest = set.stream().filter(column -> !timed.contains(column)).toList();
    if (timed.isEmpty() || !table.getPrimaryKey().containsAll(rest)) {
      inserts.add(insert(table, row, rest));
    }
    return inserts;
  }

  private SimpleStatement insert(TableMetadata table, Row row, List<ColumnMetadata> columns) {
    return statement(
        "INSERT INTO %s (%s) VALUES (%s)"
            .formatted(
                name(table),
                columns.stream().map(KeyspaceCopy::name).collect(Collectors.joining(", ")),
                String.join(", ", Collections.nCopies(columns.size(), "?"))),
        columns.stream().map(column -> row.getBytesUnsafe(column.getName())).toArray());
  }

  private static SimpleStatement statement(String cql, Object... values) {
    return SimpleStatement.newInstance(cql, values).setTimeout(PATIENCE).setIdempotent(false);
  }

  private List<Row> run(String cql) {
    return session.execute(statement(cql)).all();
  }
}

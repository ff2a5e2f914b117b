package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.ConsistencyLevel;
import com.datastax.oss.driver.api.core.cql.AsyncResultSet;
import com.datastax.oss.driver.api.core.cql.BoundStatement;
import com.datastax.oss.driver.api.core.cql.BoundStatementBuilder;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.datastax.oss.driver.api.core.cql.Row;
import com.datastax.oss.driver.api.core.type.codec.TypeCodec;
import com.google.common.base.Strings;
import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import com.google.common.math.LongMath;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.BudgetTable;
import io.budgetcast.server.store.HistoryRecord;
import io.budgetcast.server.store.StoredBudget;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What the tables of budgets and of groups share. A swap is a lightweight transaction on the values
 * themselves, so it also notices a writer that knows nothing of versions.
 */
abstract class CassandraTable<K> implements BudgetTable<K> {
  /** The names that differ between the two. */
  record Layout(String table, String key, String group, boolean credits) {}

  /** The last of so many tries is stamped about a century ahead. */
  private static final int MOST_TRIES_TO_ENFORCE = 34;

  private static final int MOST_LATER_EDITS = 100;
  private static final long SECOND_MICROS = 1_000_000;

  final CassandraStore store;
  private final Layout layout;
  private final ConsistencyLevel serial;
  private final int keepSeconds;
  private final String insert;
  private final String update;
  private final String delete;
  private final String unchanged;
  private final String writeTimes;

  CassandraTable(CassandraStore store, CassandraSettings settings, Layout layout) {
    this.store = store;
    this.layout = layout;
    serial = serialLevel(settings);
    keepSeconds = (int) settings.keepHistory().toSeconds();
    List<String> columns =
        new ArrayList<>(Arrays.stream(Field.values()).map(this::column).toList());
    String row = " WHERE " + layout.key() + " = :row";
    update =
        "UPDATE $"
            + layout.table()
            + " SET edited = :edited, "
            + join(columns, "%1$s = :%1$s", ", ")
            + (layout.credits() ? ", credits = credits + :credits" : "")
            + row;
    writeTimes =
        "SELECT writetime(edited), "
            + join(columns, "writetime(%s)", ", ")
            + " FROM $"
            + layout.table()
            + row;
    if (layout.credits()) {
      columns.add("credits");
    }
    insert =
        "INSERT INTO $"
            + layout.table()
            + " ("
            + layout.key()
            + ", "
            + join(columns, "%s", ", ")
            + ") VALUES (:row, "
            + join(columns, ":%s", ", ")
            + ")";
    delete = "DELETE FROM $" + layout.table() + row;
    columns.remove(column(Field.PACING));
    unchanged =
        " IF pacing IN (:old_pacing, :other_pacing) AND "
            + join(columns, "%1$s = :old_%1$s", " AND ");
  }

  /** A data centre that is cut off must still be able to work, if it can write at all. */
  private static ConsistencyLevel serialLevel(CassandraSettings settings) {
    return Set.of("QUORUM", "EACH_QUORUM", "ALL").contains(settings.consistency())
        ? ConsistencyLevel.SERIAL
        : ConsistencyLevel.LOCAL_SERIAL;
  }

  private static String join(List<String> columns, String format, String between) {
    return columns.stream().map(format::formatted).collect(Collectors.joining(between));
  }

  final String column(Field field) {
    return column(field, layout.group());
  }

  static String column(Field field, String groupColumn) {
    return field == Field.GROUP ? groupColumn : field.column();
  }

  /** The partition of its history. */
  abstract String subject(K key);

  /** Every statement passes here. */
  <T> CompletionStage<T> run(Function<Statements, CompletionStage<T>> work) {
    return store.run(work);
  }

  @Override
  public CompletionStage<Long> writeTime() {
    return run(Statements::writeTime);
  }

  /**
   * Binds null for a field that is cleared, since an unset column keeps its value. The tombstones
   * cannot pile up: a partition has one row, so there is at most one for each column.
   */
  @Override
  public CompletionStage<Void> write(K key, Set<Field> fields, Fields values, long writeTime) {
    return execute(
        insert,
        prepared ->
            set(keyed(prepared, key), "", fields, values).setQueryTimestamp(writeTime).build());
  }

  @Override
  public CompletionStage<Void> delete(K key, long writeTime) {
    return execute(delete, prepared -> keyed(prepared, key).setQueryTimestamp(writeTime).build());
  }

  @Override
  public CompletionStage<Boolean> swap(
      K key, Optional<StoredBudget> before, Optional<StoredBudget> after) {
    String cql =
        before.isEmpty()
            ? insert + " IF NOT EXISTS"
            : (after.isEmpty() ? delete : update) + unchanged;
    return run(statements ->
            statements.execute(
                cql,
                prepared -> {
                  BoundStatementBuilder bound = keyed(prepared, key);
                  StoredBudget old = before.orElse(StoredBudget.EMPTY);
                  if (before.isPresent()) {
                    set(bound, "old_", EnumSet.allOf(Field.class), old.fields());
                    // A row that is read as deleted may have no pacing at all; see Rows.fields.
                    set(
                        bound,
                        "other_pacing",
                        old.fields().deleted() ? null : old.fields().get(Field.PACING));
                    if (layout.credits()) {
                      set(bound, "old_credits", old.credits().isEmpty() ? null : old.credits());
                    }
                  }
                  if (after.isPresent()) {
                    Fields fields = after.get().fields();
                    set(bound, "", toWrite(old.fields(), fields), fields);
                    if (before.isPresent()) {
                      set(bound, "edited", fields.capped());
                    }
                    Map<String, Map<Long, Long>> added =
                        Maps.filterKeys(
                            after.get().credits(), id -> !old.credits().containsKey(id));
                    if (!added.isEmpty()) {
                      set(bound, "credits", added);
                    }
                  }
                  // A retry of a swap that was made would report that it was not.
                  return bound.setSerialConsistencyLevel(serial).setIdempotence(false).build();
                }))
        .thenApply(AsyncResultSet::wasApplied);
  }

  /**
   * A row with a pacing is taken for a whole budget, even if another data centre's deletion has
   * removed its older cells. So the pacing is never written without all else that is set. Nor is a
   * row without a cap, which {@code edited} does not mark.
   */
  private static Set<Field> toWrite(Fields before, Fields after) {
    Set<Field> different = before.differences(after);
    return different.contains(Field.PACING) || !after.capped()
        ? Sets.union(different, after.values().keySet())
        : different;
  }

  @Override
  public CompletionStage<Void> enforce(
      K key,
      Optional<StoredBudget> before,
      Optional<StoredBudget> after,
      long notedAt,
      Runnable checkWanted) {
    return enforce(
        key,
        after,
        () ->
            fetch(key)
                .thenApply(found -> HiddenChange.of(before, after, found))
                .thenCompose(
                    hidden ->
                        hidden.isEmpty()
                            ? CompletableFuture.completedFuture(hidden)
                            : editsSince(key, notedAt).thenApply(hidden::unlessUndoneBy)),
        checkWanted,
        0);
  }

  /** A record that is dated ahead of the store's time is a fast clock's, and no later edit. */
  private CompletionStage<List<HistoryRecord>> editsSince(K key, long micros) {
    return writeTime()
        .thenCompose(now -> history(key, now, Long.MAX_VALUE, MOST_LATER_EDITS))
        .thenApply(records -> records.stream().filter(each -> each.atMicros() > micros).toList());
  }

  /** A deleted cell does not tell its time, so each further try is stamped twice as far ahead. */
  private CompletionStage<Void> enforce(
      K key,
      Optional<StoredBudget> after,
      Supplier<CompletionStage<HiddenChange>> findHidden,
      Runnable checkWanted,
      int tries) {
    return findHidden
        .get()
        .thenCompose(
            hidden -> {
              if (hidden.isEmpty()) {
                return CompletableFuture.allOf();
              }
              if (tries == MOST_TRIES_TO_ENFORCE) {
                throw new Refusal(
                    Refusal.Kind.NOT_CONFIGURED,
                    subject(key)
                        + " did not take the change, since its row has a write time that is over a century ahead; use a new id");
              }
              checkWanted.run();
              long ahead = tries == 0 ? 1 : SECOND_MICROS << (tries - 1);
              return latestWriteTime(key)
                  .thenCompose(
                      time -> force(key, hidden, after, LongMath.saturatedAdd(time, ahead)))
                  .thenCompose(done -> enforce(key, after, findHidden, checkWanted, tries + 1));
            });
  }

  private CompletionStage<Long> latestWriteTime(K key) {
    return run(statements ->
            statements.execute(writeTimes, prepared -> keyed(prepared, key).build()))
        .thenCombine(
            writeTime(),
            (result, now) -> {
              Row row = result.one();
              return row == null
                  ? now
                  : IntStream.range(0, row.size()).mapToLong(row::getLong).reduce(now, Math::max);
            });
  }

  /** It also writes {@code edited}, which tells the next edit how far ahead a cleared field is. */
  private CompletionStage<Void> force(
      K key, HiddenChange hidden, Optional<StoredBudget> after, long writeTime) {
    if (hidden.deletion()) {
      return delete(key, writeTime);
    }
    Fields fields = after.orElseThrow().fields();
    return execute(
        update,
        prepared -> {
          BoundStatementBuilder bound = set(keyed(prepared, key), "", hidden.fields(), fields);
          set(bound, "edited", fields.capped());
          if (!hidden.credits().isEmpty()) {
            set(bound, "credits", hidden.credits());
          }
          return bound.setQueryTimestamp(writeTime).build();
        });
  }

  private BoundStatementBuilder keyed(PreparedStatement prepared, K key) {
    BoundStatementBuilder bound = prepared.boundStatementBuilder();
    set(bound, "row", key);
    return bound;
  }

  @CanIgnoreReturnValue
  private BoundStatementBuilder set(
      BoundStatementBuilder bound, String prefix, Set<Field> fields, Fields values) {
    for (Field field : fields) {
      Object value = values.get(field);
      boolean time = field.kind == Field.Kind.TIME;
      set(
          bound,
          prefix + column(field),
          time && value instanceof Long millis ? Instant.ofEpochMilli(millis) : value);
    }
    return bound;
  }

  private static void set(BoundStatementBuilder bound, String name, @Nullable Object value) {
    int index = bound.firstIndexOf(name);
    TypeCodec<Object> codec = bound.codecRegistry().codecFor(bound.getType(index));
    BoundStatementBuilder unused =
        bound.setBytesUnsafe(index, codec.encode(value, bound.protocolVersion()));
  }

  private CompletionStage<Void> execute(
      String cql, Function<PreparedStatement, BoundStatement> bind) {
    return run(statements -> statements.execute(cql, bind)).thenAccept(result -> {});
  }

  @Override
  public CompletionStage<Void> addUnconfirmed(K key, HistoryRecord record) {
    return execute(
        "INSERT INTO $history (subject, at_micros, nonce, who, action, old_values, new_values) VALUES (?, ?, ?, ?, ?, ?, ?) USING TTL ?",
        prepared ->
            prepared.bind(
                subject(key),
                record.atMicros(),
                record.nonce(),
                record.who(),
                record.action(),
                record.before(),
                record.after(),
                keepSeconds));
  }

  @Override
  public CompletionStage<Void> settle(K key, HistoryRecord record, boolean made) {
    String row = " WHERE subject = ? AND at_micros = ? AND nonce = ?";
    return made
        ? execute(
            "UPDATE $history USING TTL ? SET confirmed = true" + row,
            prepared -> prepared.bind(keepSeconds, subject(key), record.atMicros(), record.nonce()))
        : execute(
            "DELETE FROM $history" + row,
            prepared -> prepared.bind(subject(key), record.atMicros(), record.nonce()));
  }

  @Override
  public CompletionStage<List<HistoryRecord>> history(
      K key, long beforeMicros, long beforeNonce, int most) {
    List<HistoryRecord> records = new ArrayList<>();
    return store
        .run(
            statements ->
                Pages.forEach(
                    statements.execute(
                        "SELECT at_micros, nonce, who, action, old_values, new_values, confirmed FROM $history WHERE subject = ? AND (at_micros, nonce) < (?, ?) LIMIT ?",
                        prepared -> prepared.bind(subject(key), beforeMicros, beforeNonce, most)),
                    row -> {
                      // The confirmation expires a moment after the rest.
                      if (!row.isNull(3)) {
                        records.add(
                            new HistoryRecord(
                                row.getLong(0),
                                row.getLong(1),
                                Strings.nullToEmpty(row.getString(2)),
                                Strings.nullToEmpty(row.getString(3)),
                                texts(row, 4),
                                texts(row, 5),
                                row.getBoolean(6)));
                      }
                    }))
        .thenApply(done -> records);
  }

  private static Map<String, String> texts(Row row, int index) {
    return Objects.requireNonNull(row.getMap(index, String.class, String.class));
  }
}

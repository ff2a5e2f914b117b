package io.budgetcast.server.backup;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.math.LongMath;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.server.cassandra.CassandraGroups;
import io.budgetcast.server.cassandra.CassandraLedger;
import io.budgetcast.server.cassandra.CassandraMoves;
import io.budgetcast.server.cassandra.CassandraRecovery;
import io.budgetcast.server.cassandra.CassandraRows;
import io.budgetcast.server.cassandra.CassandraStore;
import io.budgetcast.server.edit.RowRestorer;
import io.budgetcast.server.store.RecoveryStore;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.store.StoredBudget;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;

/**
 * Restores rows of the tables that may be large. Each step may be repeated, and none lowers any
 * spend. Its methods block.
 */
final class TableRestorer {
  /** The backup does not know for how long the replicas look back for sequences. */
  private static final Duration KEEP_SEEN = Duration.ofDays(400);

  private static final int AT_ONCE = 32;
  private static final int EXAMPLES = 5;

  private final CassandraStore store;
  private final CassandraRows keyspace;
  private final SavedEpochs epochs;
  private final boolean dryRun;
  private final LongSupplier random;
  private final RowRestorer<Long> ads;
  private final RowRestorer<String> groups;

  /** Their rows need not be looked up. */
  private final Set<Table> empty = EnumSet.noneOf(Table.class);

  private final Map<String, Long> counts = new LinkedHashMap<>();
  private final List<String> notAsSaved = new ArrayList<>();

  TableRestorer(
      CassandraStore store,
      SavedEpochs epochs,
      Instant takenAt,
      boolean dryRun,
      Ticker ticker,
      LongSupplier random) {
    this.store = store;
    this.epochs = epochs;
    this.dryRun = dryRun;
    this.random = random;
    keyspace = new CassandraRows(store);
    ads = new RowRestorer<>(store.table(), takenAt, ticker, random);
    groups =
        new RowRestorer<>(
            new CassandraGroups(store, store.settings).table(), takenAt, ticker, random);
    Arrays.stream(Table.values())
        .filter(table -> keyspace.isEmpty(table.label()))
        .forEach(empty::add);
    for (String name :
        List.of(
            "budgets_created",
            "budgets_changed",
            "groups_created",
            "groups_changed",
            "counters_raised",
            "ledger_sums",
            "history_entries",
            "not_as_saved")) {
      counts.put(name, 0L);
    }
  }

  boolean wasEmpty(Table table) {
    return empty.contains(table);
  }

  Map<String, Long> counts() {
    return counts;
  }

  List<String> warnings() {
    return notAsSaved.isEmpty()
        ? List.of()
        : List.of(
            "some ads or groups keep a pause, group, credit or budget that differs from the backup, such as "
                + String.join(", ", notAsSaved));
  }

  private void count(String name, long more) {
    counts.merge(name, more, Long::sum);
  }

  private void unlessDry(Runnable write) {
    if (!dryRun) {
      write.run();
    }
  }

  void restore(Table table, List<Map<String, Object>> rows) {
    switch (table) {
      case DEPLOYMENT, SITE_ROSTER, KAFKA_EPOCHS, LEDGER_EPOCHS -> {}
      case CHECKPOINTS, KAFKA_TOPICS, KAFKA_PARTITIONS, KAFKA_CREDITS, CURVES, MOVES ->
          addMissing(table, rows, stored(table, rows));
      case SPEND_COUNTERS -> raiseCounters(rows);
      case LEDGER_TOTALS, LEDGER_QUARTERS -> {
        count("ledger_sums", rows.size());
        unlessDry(
            () ->
                Futures.await(
                    new CassandraLedger(store)
                        .write(rows.stream().map(Cells::sum).toList(), false)));
      }
      case LEDGER_SEEN -> unlessDry(() -> restoreSeen(rows));
      case GROUPS -> restoreBudgets(table, rows, groups, row -> Cells.text(row, "id"));
      case BUDGETS -> restoreBudgets(table, rows, ads, row -> Cells.number(row, "ad_id"));
      case PAST_MEMBERS ->
          unlessDry(
              () ->
                  inChunks(
                      rows, row -> list(Cells.text(row, "group_id"), Cells.number(row, "ad_id"))));
      case HISTORY -> restoreHistory(rows);
    }
  }

  private static <T> void inChunks(List<T> items, Function<T, CompletionStage<?>> work) {
    Futures.await(
        Futures.inChunks(
            items,
            AT_ONCE,
            chunk -> Futures.all(chunk, item -> work.apply(item).thenApply(done -> true))));
  }

  private List<Map<String, Object>> stored(Table table, List<Map<String, Object>> rows) {
    return wasEmpty(table)
        ? Collections.nCopies(rows.size(), Map.of())
        : keyspace.stored(table.label(), rows);
  }

  /** Returns how many were missing. */
  @CanIgnoreReturnValue
  private int addMissing(
      Table table, List<Map<String, Object>> rows, List<Map<String, Object>> stored) {
    List<CassandraRows.NewRow> missing =
        IntStream.range(0, rows.size())
            .filter(index -> stored.get(index).isEmpty())
            .mapToObj(index -> new CassandraRows.NewRow(rows.get(index), 0))
            .toList();
    unlessDry(() -> keyspace.write(table.label(), missing));
    return missing.size();
  }

  private void raiseCounters(List<Map<String, Object>> rows) {
    List<Map<String, Object>> stored = stored(Table.SPEND_COUNTERS, rows);
    List<Map<String, Object>> rises = new ArrayList<>();
    for (int index = 0; index < rows.size(); index++) {
      Map<String, Object> rise = new HashMap<>(rows.get(index));
      long micros =
          LongMath.saturatedSubtract(
              Cells.number(rise, "micros"), Cells.number(stored.get(index), "micros"));
      // One that has overflowed is negative, and keeps its ad in error.
      if (micros > 0 || (micros < 0 && stored.get(index).isEmpty())) {
        rise.put("micros", micros);
        rises.add(rise);
      }
    }
    count("counters_raised", rises.size());
    unlessDry(() -> keyspace.addToCounters(rises));
  }

  /**
   * A range may come twice, from its table and then longer from a flush. Cassandra keeps either of
   * two writes with one timestamp, so only a range that grows gets the epoch's whole count.
   */
  private void restoreSeen(List<Map<String, Object>> rows) {
    List<Map<String, Object>> stored = keyspace.stored(Table.LEDGER_SEEN.label(), rows);
    inChunks(
        IntStream.range(0, rows.size())
            .filter(
                index ->
                    stored.get(index).isEmpty()
                        || Long.compareUnsigned(
                                Cells.number(stored.get(index), "last"),
                                Cells.number(rows.get(index), "last"))
                            < 0)
            .boxed()
            .toList(),
        index -> restoreSeen(rows.get(index), !stored.get(index).isEmpty()));
  }

  private CompletionStage<?> restoreSeen(Map<String, Object> row, boolean grows) {
    Series series = Cells.series(row);
    RecoveryStore.StoredRange range = CassandraRecovery.range(row);
    return new CassandraRecovery(store)
        .writeSeen(
            series,
            epochs.batchesOf(series) - (grows ? 0 : 1),
            List.of(range.range()),
            range.flushedAtMillis(),
            KEEP_SEEN,
            false);
  }

  private <K> void restoreBudgets(
      Table table,
      List<Map<String, Object>> rows,
      RowRestorer<K> restorer,
      Function<Map<String, Object>, K> keyOf) {
    List<Map<String, Object>> stored = stored(table, rows);
    count(table.label() + "_created", addMissing(table, rows, stored));
    List<Map<String, Object>> differing = new ArrayList<>();
    for (int index = 0; index < rows.size(); index++) {
      if (!stored.get(index).isEmpty()) {
        StoredBudget saved = CassandraRows.budget(rows.get(index));
        StoredBudget before = CassandraRows.budget(stored.get(index));
        StoredBudget after =
            Futures.await(restorer.merged(keyOf.apply(rows.get(index)), before, saved));
        if (!after.equals(before)) {
          differing.add(rows.get(index));
        }
        if (!after.equals(saved)) {
          count("not_as_saved", 1);
          if (notAsSaved.size() < EXAMPLES) {
            notAsSaved.add(
                (table == Table.GROUPS ? "group " : "ad ") + keyOf.apply(rows.get(index)));
          }
        }
      }
    }
    count(table.label() + "_changed", differing.size());
    unlessDry(
        () ->
            inChunks(
                differing,
                row ->
                    restorer
                        .restore(keyOf.apply(row), CassandraRows.budget(row))
                        .thenCompose(
                            done ->
                                table == Table.BUDGETS
                                    ? readAgainInGroup(Cells.number(row, "ad_id"))
                                    : completedFuture(true))));
  }

  /** A member that was deleted may have its budget again. */
  private CompletionStage<Boolean> readAgainInGroup(long adId) {
    return store
        .readBudget(adId)
        .thenCompose(row -> row.grouped() ? list(row.group(), adId) : CompletableFuture.allOf())
        .thenApply(listed -> true);
  }

  private CompletionStage<Void> list(String group, long adId) {
    return new CassandraMoves(store).listPastMember(group, adId, random.getAsLong());
  }

  /** An entry that is older than the history is kept for here was kept under other settings. */
  private void restoreHistory(List<Map<String, Object>> rows) {
    count("history_entries", rows.size());
    long keep = store.settings.keepHistory().toSeconds();
    long now = keyspace.now().getEpochSecond();
    ToIntFunction<Map<String, Object>> secondsLeft =
        row -> {
          long left =
              keep
                  - Math.max(
                      0, now - TimeUnit.MICROSECONDS.toSeconds(Cells.number(row, "at_micros")));
          return (int) (left > 0 ? left : keep);
        };
    unlessDry(
        () ->
            keyspace.write(
                Table.HISTORY.label(),
                rows.stream()
                    .map(row -> new CassandraRows.NewRow(row, secondsLeft.applyAsInt(row)))
                    .toList()));
  }
}

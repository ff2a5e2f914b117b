package io.budgetcast.server.backup;

import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import io.budgetcast.server.cassandra.CassandraLedger;
import io.budgetcast.server.cassandra.CassandraRecovery;
import io.budgetcast.server.cassandra.CassandraRoster;
import io.budgetcast.server.cassandra.CassandraRows;
import io.budgetcast.server.cassandra.CassandraStore;
import io.budgetcast.server.store.LedgerStore;
import io.budgetcast.server.store.RosterEntry;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.time.Futures;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/** A backup's sites and epochs, which say how its sums add up and where Kafka is to be read on. */
final class SavedEpochs {
  private static final String REDIS_ID = "redis_id";

  private final Map<String, Map<String, Object>> sites = new HashMap<>();
  private final Map<Series, Long> batches = new HashMap<>();
  private final Map<Series, Map<String, Long>> offsets = new HashMap<>();
  private final Map<String, Long> flushing = new HashMap<>();
  private final CassandraStore store;
  private final CassandraRows keyspace;

  SavedEpochs(CassandraStore store) {
    this.store = store;
    keyspace = new CassandraRows(store);
  }

  /** Takes a row of any table. An epoch may have several, and its counts and offsets only rise. */
  void add(Table table, Map<String, Object> row) {
    if (table == Table.SITE_ROSTER) {
      sites.put(Cells.text(row, "site"), row);
    } else if (table == Table.LEDGER_EPOCHS || table == Table.KAFKA_EPOCHS) {
      batches.merge(Cells.series(row), Cells.number(row, "batches"), Math::max);
    }
    if (table == Table.KAFKA_EPOCHS) {
      Map<String, Long> reached =
          offsets.computeIfAbsent(Cells.series(row), unused -> new HashMap<>());
      Cells.<String, Long>map(row, "offsets")
          .forEach((source, offset) -> reached.merge(source, offset, Math::max));
      if (row.containsKey("flushing")) {
        flushing.put(Cells.text(row, "site"), Cells.number(row, "flushing"));
      }
    }
  }

  long batchesOf(Series series) {
    return batches.getOrDefault(series, 0L);
  }

  /** Why the sums would not add up with those of a keyspace that has begun anew without them. */
  Optional<String> conflict() {
    Set<Series> stored = new HashSet<>();
    keyspace.forEach(Table.LEDGER_EPOCHS.label(), row -> stored.add(Cells.series(row)));
    keyspace.forEach(Table.KAFKA_EPOCHS.label(), row -> stored.add(Cells.series(row)));
    if (batches.isEmpty() || !Collections.disjoint(stored, batches.keySet())) {
      return Optional.empty();
    }
    if (!offsets.isEmpty()
        && stored.stream().anyMatch(series -> Series.isReplayable(series.epoch()))) {
      return Optional.of(
          "replicas have begun to read Kafka into this keyspace, so the backup's spend from Kafka would count twice");
    }
    Set<String> known = new HashSet<>(sites.keySet());
    batches.keySet().forEach(series -> known.add(series.site()));
    return Sets.difference(Futures.await(new CassandraRoster(store).read()).keySet(), known)
        .stream()
        .findFirst()
        .map(
            site ->
                "site "
                    + site
                    + " has run on this keyspace, and would not count the spend of the backup's sites, "
                    + new TreeSet<>(known));
  }

  /** Whether no site has run on the keyspace, or one has run on with the Redis that it had. */
  boolean fitsTheSavedId() {
    Map<String, RosterEntry> stored = Futures.await(new CassandraRoster(store).read());
    return stored.isEmpty()
        || stored.entrySet().stream()
            .anyMatch(
                site ->
                    site.getValue().redisId() != 0
                        && site.getValue().redisId()
                            == Cells.number(sites.getOrDefault(site.getKey(), Map.of()), REDIS_ID));
  }

  /** For when the sums have been written. Replicas that run take it as news of those. */
  void restore() {
    sites.values().forEach(this::restoreSite);
    offsets.forEach(this::restoreOffsets);
    LedgerStore sums = new CassandraLedger(store);
    batches.forEach(
        (series, count) -> {
          Futures.await(new CassandraRecovery(store).finishFlush(series, count));
          Futures.await(sums.writeEpoch(series, count));
        });
  }

  /** A site that has joined again since has taken over all that it had taken over before. */
  private void restoreSite(Map<String, Object> saved) {
    Map<String, Object> stored = keyspace.stored(Table.SITE_ROSTER.label(), List.of(saved)).get(0);
    if (Cells.map(stored, "inherited").isEmpty()) {
      write(
          Table.SITE_ROSTER,
          Maps.filterKeys(
              saved,
              column ->
                  !column.equals(REDIS_ID)
                      && !(column.equals("standing") && stored.containsKey(column))));
    }
  }

  private void restoreOffsets(Series series, Map<String, Long> reached) {
    Map<String, Object> row = new HashMap<>(Map.of("site", series.site(), "epoch", series.epoch()));
    Map<String, Object> stored = keyspace.stored(Table.KAFKA_EPOCHS.label(), List.of(row)).get(0);
    if (stored.isEmpty() || Cells.number(stored, "batches") < batchesOf(series)) {
      row.put("batches", batchesOf(series));
      row.put("offsets", reached);
      if (flushing.getOrDefault(series.site(), 0L) == series.epoch()) {
        row.put("flushing", series.epoch());
      }
      write(Table.KAFKA_EPOCHS, row);
    }
  }

  private void write(Table table, Map<String, Object> row) {
    keyspace.write(table.label(), List.of(new CassandraRows.NewRow(row, 0)));
  }
}

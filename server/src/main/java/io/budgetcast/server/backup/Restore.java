package io.budgetcast.server.backup;

import io.budgetcast.server.cassandra.CassandraDeployment;
import io.budgetcast.server.cassandra.CassandraRows;
import io.budgetcast.server.cassandra.CassandraStore;
import io.budgetcast.server.store.DeploymentStore;
import io.budgetcast.server.store.DeploymentStore.Source;
import io.budgetcast.server.store.DeploymentStore.Terms;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongSupplier;

/**
 * Restores a backup into a keyspace, which may be empty or in use. It may be repeated at any point.
 */
public final class Restore {
  /** A group that has only some of its members yet would seem to have money left. */
  private static final String UNFINISHED =
      "a backup is being restored; if that has ended early, run budgetcast restore again";

  private final CassandraStore store;
  private final CassandraRows keyspace;
  private final DeploymentStore deployment;
  private final Progress progress;
  private final Ticker ticker;
  private final LongSupplier random;

  public Restore(CassandraStore store, Progress progress, Ticker ticker, LongSupplier random) {
    this.store = store;
    this.progress = progress;
    this.ticker = ticker;
    this.random = random;
    keyspace = new CassandraRows(store);
    deployment = new CassandraDeployment(store);
  }

  /** It blocks, and throws {@link BackupException} or a failure of Cassandra. */
  public Report from(Path file, boolean dryRun) {
    BackupReader reader = new BackupReader(file, keyspace);
    SavedEpochs epochs = new SavedEpochs(store);
    Map<String, Object> savedTerms = new HashMap<>();
    reader.read(
        (table, rows) ->
            rows.forEach(
                row -> {
                  epochs.add(table, row);
                  savedTerms.putAll(table == Table.DEPLOYMENT ? row : Map.of());
                }),
        "Checking",
        progress);
    epochs
        .conflict()
        .ifPresent(
            why -> {
              throw BackupException.failed(
                  why
                      + "; restore into a keyspace on which no replica has run yet. Nothing was written");
            });
    TableRestorer tables =
        new TableRestorer(store, epochs, Instant.parse(reader.takenAt()), dryRun, ticker, random);
    Terms terms = Futures.await(deployment.read()).orElseThrow();
    if (!dryRun) {
      begin(terms, savedTerms, tables, epochs);
    }
    AtomicBoolean epochsOwed = new AtomicBoolean(!dryRun);
    reader.read(
        (table, rows) -> {
          if (table.compareTo(Table.GROUPS) >= 0 && epochsOwed.getAndSet(false)) {
            epochs.restore();
          }
          tables.restore(table, rows);
        },
        dryRun ? "Comparing" : "Restoring",
        progress);
    if (epochsOwed.get()) {
      epochs.restore();
    }
    List<String> warnings = new ArrayList<>(tables.warnings());
    warnings.addAll(uncounted(terms, savedTerms));
    if (!tables.wasEmpty(Table.SPEND_COUNTERS)
        && !terms.id().equals(String.valueOf(savedTerms.get("id")))) {
      warnings.add(
          "this is another keyspace than the backup's, and it had counters already; each now has the larger of the two values, so add again what trackers have written here since the backup");
    }
    if (!dryRun) {
      finish(savedTerms).ifPresent(why -> warnings.add("no ad is served, since " + why));
    }
    return new Report(reader.takenAt(), tables.counts(), warnings);
  }

  private void begin(
      Terms terms, Map<String, Object> saved, TableRestorer tables, SavedEpochs epochs) {
    Map<String, Object> row = new HashMap<>(Map.of("fleet", 0));
    if (tables.wasEmpty(Table.BUDGETS) && terms.stopped().isEmpty()) {
      row.put("stopped", UNFINISHED);
    }
    // A Redis that has lived on knows the keyspace by its id, and one that has met this keyspace
    // does too.
    if (epochs.fitsTheSavedId() && saved.get("id") instanceof UUID id) {
      row.put("id", id);
    }
    for (Source source : Source.values()) {
      if (!terms.uses().containsKey(source) && saved.get(source.label()) instanceof String use) {
        row.put(source.label(), use);
      }
    }
    keyspace.write(Table.DEPLOYMENT.label(), List.of(new CassandraRows.NewRow(row, 0)));
  }

  /**
   * Returns why ads stay stopped, if they do. A loss that the backup was taken under still holds.
   */
  private Optional<String> finish(Map<String, Object> saved) {
    Optional<String> stopped = Futures.await(deployment.read()).orElseThrow().stopped();
    if (!stopped.equals(Optional.of(UNFINISHED))) {
      return stopped;
    }
    Optional<String> earlier =
        Optional.of(Cells.text(saved, "stopped")).filter(why -> !why.isEmpty());
    Futures.await(earlier.isPresent() ? deployment.stop(earlier.get()) : deployment.resume());
    return earlier;
  }

  private static List<String> uncounted(Terms terms, Map<String, Object> saved) {
    return Arrays.stream(Source.values())
        .filter(source -> terms.uses().get(source) == DeploymentStore.Use.OFF)
        .filter(source -> DeploymentStore.Use.ON.label().equals(saved.get(source.label())))
        .map(
            source ->
                "the backup's deployment had --%s on, but this one has it off, and so does not count that spend"
                    .formatted(source.label()))
        .toList();
  }
}

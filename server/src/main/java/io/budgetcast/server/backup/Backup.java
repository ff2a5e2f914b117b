package io.budgetcast.server.backup;

import com.google.common.base.Throwables;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Maps;
import io.budgetcast.server.cassandra.CassandraBackupLog;
import io.budgetcast.server.cassandra.CassandraRecovery;
import io.budgetcast.server.cassandra.CassandraRoster;
import io.budgetcast.server.cassandra.CassandraRows;
import io.budgetcast.server.cassandra.CassandraStore;
import io.budgetcast.server.ledger.EpochSummary;
import io.budgetcast.server.store.FlushProgress;
import io.budgetcast.server.store.SeenRange;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.store.StoredSum;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Takes a backup. It has every edit and all spend that was acknowledged before it began.
 *
 * <p>The tables are read while flushes go on, so they show no single moment. Those flushes are
 * therefore kept, and added afterwards. Since sums are absolute and the larger wins, the ledger is
 * then exactly as the last of them left it.
 */
public final class Backup {
  /** Flushes are kept for up to this long after a backup has ended. */
  private static final Duration LEASE = Duration.ofMinutes(5);

  private record RangeKey(Series series, String source, long first) {}

  private static final long RENEW_EVERY = Duration.ofSeconds(30).toNanos();
  private static final int ROWS_PER_STEP = 2000;
  private static final Map<Table, String> WORK =
      Map.of(
          Table.SPEND_COUNTERS,
          "Counters",
          Table.LEDGER_TOTALS,
          "Totals",
          Table.LEDGER_QUARTERS,
          "Days",
          Table.BUDGETS,
          "Budgets");

  private final CassandraStore store;
  private final CassandraRows keyspace;
  private final CassandraBackupLog log;
  private final Progress progress;
  private final Ticker ticker;

  /** The last flush of each series that the backup is to have. */
  private final Map<Series, Long> lastFlush = new HashMap<>();

  private final Set<String> sites = new HashSet<>();

  /** How far flushes had come before any table was read. */
  private Map<Series, FlushProgress> atStart = Map.of();

  private long renewedAt;
  private long rowsRead;

  public Backup(CassandraStore store, Progress progress, Ticker ticker) {
    this.store = store;
    this.progress = progress;
    this.ticker = ticker;
    keyspace = new CassandraRows(store);
    log = new CassandraBackupLog(store);
  }

  /** It blocks, and throws {@link BackupException} or a failure of Cassandra. */
  public Report writeTo(Path file) {
    Instant takenAt = keyspace.now().truncatedTo(ChronoUnit.MILLIS);
    try (BackupWriter out = new BackupWriter(file, takenAt)) {
      renewedAt = ticker.nanos();
      Futures.await(log.want(LEASE));
      List<String> warnings = new FlushWait(store).await();
      atStart = progressOf(Futures.await(new CassandraRoster(store).read()).keySet());
      long ads = keyspace.estimateBudgets();
      for (Table table : Table.values()) {
        copy(table, ads, out);
        if (table == Table.LEDGER_SEEN) {
          addFlushes(takenAt, out);
        }
      }
      Map<Table, Long> rows = out.finish();
      return new Report(
          takenAt.toString(),
          ImmutableMap.of(
              "budgets", rows.getOrDefault(Table.BUDGETS, 0L),
              "groups", rows.getOrDefault(Table.GROUPS, 0L),
              "rows", rows.values().stream().reduce(0L, Long::sum)),
          warnings);
    } catch (IOException | UncheckedIOException e) {
      throw BackupException.failed(file + " cannot be written: " + Throwables.getRootCause(e));
    }
  }

  private void copy(Table table, long ads, BackupWriter out) {
    String work = WORK.get(table);
    long before = rowsRead;
    keyspace.forEach(
        table.label(),
        row -> {
          note(table, row);
          out.write(table, row);
          if (++rowsRead % ROWS_PER_STEP == 0) {
            if (ticker.nanos() - renewedAt > RENEW_EVERY) {
              renew();
            }
            if (work != null) {
              progress.reached(
                  work, (long) (keyspace.placeOf(Cells.number(row, "ad_id")) * ads), ads);
            }
          }
        });
    if (work != null && rowsRead > before) {
      progress.reached(work, ads, ads);
    }
  }

  private void note(Table table, Map<String, Object> row) {
    switch (table) {
      case SITE_ROSTER, LEDGER_EPOCHS -> sites.add(Cells.text(row, "site"));
      // Offsets are stored before their flush begins.
      case KAFKA_EPOCHS -> lastFlush.put(Cells.series(row), Cells.number(row, "batches"));
      // A site may have its cluster noted, and nothing of any partition.
      case KAFKA_PARTITIONS -> row.putIfAbsent("source", "");
      default -> {}
    }
  }

  private void renew() {
    renewedAt = ticker.nanos();
    if (!Futures.await(log.want(LEASE))) {
      throw BackupException.failed(
          "the backup has stood still for over "
              + LEASE.toMinutes()
              + " minutes, and may lack spend; take it again");
    }
  }

  private Map<Series, FlushProgress> progressOf(Set<String> names) {
    return Futures.await(new CassandraRecovery(store).readProgress(names));
  }

  private FlushProgress atStart(Series series) {
    return atStart.getOrDefault(series, new FlushProgress(0, 0, 0));
  }

  /** Later flushes are left out, since the read might find one and miss the one before. */
  private void addFlushes(Instant takenAt, BackupWriter out) {
    Map<Series, FlushProgress> atEnd = progressOf(sites);
    atEnd.forEach((series, flushed) -> lastFlush.merge(series, flushed.begun(), Math::max));
    Set<Series> unkept =
        new HashSet<>(
            Maps.filterEntries(
                    atEnd, each -> each.getValue().begun() > atStart(each.getKey()).batches())
                .keySet());
    renew();
    Map<RangeKey, SeenRange> ranges = new HashMap<>();
    log.forEach(
        (site, packed, kept) -> {
          EpochSummary flush = EpochSummary.unpack(packed);
          Series series = new Series(site, flush.epoch);
          if (flush.batches() > atStart(series).finished()
              && flush.batches() <= lastFlush.getOrDefault(series, 0L)) {
            add(series, flush, out);
            if (!Series.isReplayable(series.epoch())) {
              flush
                  .seen()
                  .forEach(
                      range ->
                          ranges.merge(
                              new RangeKey(series, range.source(), range.first()),
                              range,
                              Backup::longer));
            }
          }
          if (kept && flush.batches() > atStart(series).batches()) {
            unkept.remove(series);
          }
        });
    ranges.forEach(
        (key, range) ->
            out.write(Table.LEDGER_SEEN, CassandraRecovery.row(key.series(), range, takenAt)));
    if (!unkept.isEmpty()) {
      throw BackupException.failed(
          "a replica of the last release has flushed spend of site %s meanwhile, which a backup cannot follow; take it once all replicas are upgraded, or while no spend flows"
              .formatted(unkept.iterator().next().site()));
    }
    if (Duration.between(takenAt, keyspace.now()).compareTo(CassandraBackupLog.KEPT_FOR) >= 0) {
      throw BackupException.failed(
          "the backup has taken over a day, which is as long as flushes are kept for it");
    }
  }

  private static SeenRange longer(SeenRange one, SeenRange other) {
    return Long.compareUnsigned(one.last(), other.last()) < 0 ? other : one;
  }

  private static void add(Series series, EpochSummary flush, BackupWriter out) {
    Map<String, Object> epoch =
        new LinkedHashMap<>(
            ImmutableMap.of(
                "site", series.site(), "epoch", series.epoch(), "batches", flush.batches()));
    out.write(Table.LEDGER_EPOCHS, epoch);
    // Table by table, since a restore takes the rows of one at a time.
    List<StoredSum> sums = flush.cells(series);
    sums.stream()
        .filter(sum -> sum.quarter() == StoredSum.TOTAL)
        .forEach(sum -> out.write(Table.LEDGER_TOTALS, Cells.row(sum)));
    sums.stream()
        .filter(sum -> sum.quarter() != StoredSum.TOTAL)
        .forEach(sum -> out.write(Table.LEDGER_QUARTERS, Cells.row(sum)));
    if (Series.isReplayable(series.epoch())) {
      epoch.put("offsets", flush.offsets());
      out.write(Table.KAFKA_EPOCHS, epoch);
    }
  }
}

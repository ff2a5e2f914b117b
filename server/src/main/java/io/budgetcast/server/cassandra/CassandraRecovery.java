package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.cql.AsyncResultSet;
import com.datastax.oss.driver.api.core.cql.BoundStatement;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Lists;
import io.budgetcast.server.store.Fingerprint;
import io.budgetcast.server.store.FlushProgress;
import io.budgetcast.server.store.RecoveryStore;
import io.budgetcast.server.store.SeenRange;
import io.budgetcast.server.store.Series;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.LongFunction;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The tables from which a ledger recovers, on the session of a {@link CassandraStore}. A write has
 * its number of batches as its timestamp, which makes Cassandra keep the later flush of any two.
 *
 * <p>Seen ranges are kept by the day of their flush, and expire only after that day has ceased to
 * be read. So a recovery never meets a tombstone, of which too many would fail it.
 */
public final class CassandraRecovery implements RecoveryStore {
  enum Cql implements Supplier<String> {
    DEPLOYMENT("SELECT id FROM $deployment WHERE fleet = 0"),
    EPOCHS("SELECT site, epoch, batches FROM $ledger_epochs WHERE site IN ?"),
    FLUSHES("SELECT site, epoch, begun, finished FROM $ledger_flushes WHERE site IN ?"),
    SUMMARY("SELECT summary FROM $ledger_flushes WHERE site = ? AND epoch = ?"),
    BEGIN(
        "UPDATE $ledger_flushes USING TIMESTAMP ? SET begun = ?, summary = ? WHERE site = ? AND epoch = ?"),
    FINISH(
        "UPDATE $ledger_flushes USING TIMESTAMP ? SET finished = ?, summary = null WHERE site = ? AND epoch = ?"),
    SEEN(
        "SELECT epoch, flushed_at, source, first, last, fingerprints FROM $ledger_seen WHERE site = ? AND day = ?"),
    SEE(
        "UPDATE $ledger_seen USING TIMESTAMP ? AND TTL ? SET last = ?, flushed_at = ?, fingerprints = fingerprints + ? WHERE site = ? AND day = ? AND source = ? AND epoch = ? AND first = ?");

    private final String text;

    Cql(String text) {
      this.text = text;
    }

    @Override
    public String get() {
      return text;
    }
  }

  private static final int RANGES_PER_WRITE = 25;
  private static final int RANGES_PER_PAGE = 100;

  /** Cassandra refuses a time to live that ends too far ahead. */
  private static final Duration LONGEST_KEEP = Duration.ofDays(5 * 365);

  private static final Duration BEYOND_READING = Duration.ofDays(2);

  private final CassandraStore store;

  public CassandraRecovery(CassandraStore store) {
    this.store = store;
  }

  @Override
  public CompletionStage<String> readDeployment() {
    return run(cql -> cql.read(Cql.DEPLOYMENT))
        .thenApply(rows -> rows.isEmpty() ? "" : String.valueOf(rows.get(0).getUuid(0)));
  }

  @Override
  public CompletionStage<Map<Series, FlushProgress>> readProgress(Set<String> sites) {
    List<String> names = List.copyOf(sites);
    return run(
        cql ->
            cql.read(Cql.EPOCHS, names)
                .thenCombine(
                    cql.read(Cql.FLUSHES, names),
                    (epochs, flushes) -> {
                      Map<Series, FlushProgress> found = new HashMap<>();
                      epochs.forEach(
                          row ->
                              found.put(
                                  LedgerStatements.series(row),
                                  new FlushProgress(row.getLong(2), 0, 0)));
                      flushes.forEach(
                          row ->
                              found.merge(
                                  LedgerStatements.series(row),
                                  new FlushProgress(row.getLong(2), row.getLong(2), row.getLong(3)),
                                  FlushProgress::max));
                      return found;
                    }));
  }

  @Override
  public CompletionStage<Boolean> beginFlush(Series series, long batches, byte[] summary) {
    RisingCell begun =
        progress(
            "begun",
            series,
            batches,
            time ->
                run(
                    cql ->
                        cql.write(
                            Cql.BEGIN,
                            time,
                            batches,
                            ByteBuffer.wrap(summary),
                            series.site(),
                            series.epoch())));
    return new CassandraBackupLog(store)
        .keepIfWanted(series, batches, summary)
        .thenCompose(kept -> begun.write());
  }

  private RisingCell progress(
      String column, Series series, long batches, LongFunction<CompletionStage<Void>> writeAt) {
    return new RisingCell(
        store,
        "SELECT %1$s, writetime(%1$s) FROM $ledger_flushes WHERE site = ? AND epoch = ?"
            .formatted(column),
        List.of(series.site(), series.epoch()),
        batches,
        writeAt);
  }

  /**
   * At equal timestamps a deletion wins, so this removes the summary of just that flush or an
   * earlier.
   */
  @Override
  public CompletionStage<Boolean> finishFlush(Series series, long batches) {
    return progress(
            "finished",
            series,
            batches,
            time -> run(cql -> cql.write(Cql.FINISH, time, batches, series.site(), series.epoch())))
        .write();
  }

  @Override
  public CompletionStage<Optional<byte[]>> readUnfinishedFlush(Series series) {
    return run(cql -> cql.readBlob(Cql.SUMMARY, series.site(), series.epoch()));
  }

  @Override
  public CompletionStage<Boolean> writeSeen(
      Series series,
      long batches,
      List<SeenRange> ranges,
      long nowMillis,
      Duration keep,
      boolean copied) {
    int timeToLive = (int) bounded(keep).plus(BEYOND_READING).toSeconds();
    Function<SeenRange, List<Object>> key =
        range ->
            List.of(series.site(), day(nowMillis), range.source(), series.epoch(), range.first());
    BiFunction<SeenRange, Long, Object[]> values =
        (range, timestamp) ->
            Stream.concat(
                    Stream.<Object>of(
                        timestamp,
                        timeToLive,
                        range.last(),
                        Instant.ofEpochMilli(nowMillis),
                        packed(range)),
                    key.apply(range).stream())
                .toArray();
    return run(cql ->
            UnloggedBatches.write(
                cql.session,
                Lists.partition(ranges, RANGES_PER_WRITE),
                range -> cql.bind(Cql.SEE, values.apply(range, batches))))
        .thenCompose(
            written ->
                ReadBack.confirm(
                    ranges,
                    copied,
                    range ->
                        new RisingCell(
                            store,
                            "SELECT last, writetime(last) FROM $ledger_seen WHERE site = ? AND day = ? AND source = ? AND epoch = ? AND first = ?",
                            key.apply(range),
                            range.last(),
                            time -> run(cql -> cql.write(Cql.SEE, values.apply(range, time))))));
  }

  @Override
  public CompletionStage<Void> readSeen(
      String site,
      long nowMillis,
      Duration keep,
      Function<List<StoredRange>, CompletionStage<?>> eachPage) {
    return run(
        cql -> {
          CompletionStage<Void> done = CompletableFuture.allOf();
          // Tomorrow too, since the flush may have been timed by another site's clock.
          for (int day = day(nowMillis - bounded(keep).toMillis());
              day <= day(nowMillis) + 1;
              day++) {
            BoundStatement read = cql.bind(Cql.SEEN, site, day).setPageSize(RANGES_PER_PAGE);
            done = done.thenCompose(before -> pages(cql.session.executeAsync(read), eachPage));
          }
          return done;
        });
  }

  private static CompletionStage<Void> pages(
      CompletionStage<AsyncResultSet> result,
      Function<List<StoredRange>, CompletionStage<?>> eachPage) {
    return result.thenCompose(
        page -> {
          List<StoredRange> ranges = new ArrayList<>();
          page.currentPage().forEach(row -> ranges.add(range(CassandraRows.values(row))));
          return eachPage
              .apply(ranges)
              .thenCompose(
                  taken ->
                      page.hasMorePages()
                          ? pages(page.fetchNextPage(), eachPage)
                          : CompletableFuture.allOf());
        });
  }

  /**
   * One cell for all that a flush has, since a cell for each would cost more than the sums do. Its
   * key is the slot of the last sequence, so it is replaced only when all in it have had
   * successors.
   */
  private static Map<Integer, ByteBuffer> packed(SeenRange range) {
    ByteBuffer bytes = ByteBuffer.allocate(range.fingerprints().size() * 2 * Long.BYTES);
    range.fingerprints().forEach(each -> bytes.putLong(each.sequence()).putLong(each.value()));
    return Map.of(Fingerprint.slotOf(range.last()), bytes.flip());
  }

  /** A row of {@code ledger_seen}, by its columns. */
  public static Map<String, Object> row(Series series, SeenRange range, Instant flushedAt) {
    return ImmutableMap.of(
        "site", series.site(),
        "day", day(flushedAt.toEpochMilli()),
        "source", range.source(),
        "epoch", series.epoch(),
        "first", range.first(),
        "last", range.last(),
        "flushed_at", flushedAt,
        "fingerprints", packed(range));
  }

  /** Takes such a row. */
  public static StoredRange range(Map<String, Object> row) {
    Map<Integer, Fingerprint> bySlot = new HashMap<>();
    for (Object cell : ((Map<?, ?>) row.getOrDefault("fingerprints", Map.of())).values()) {
      ByteBuffer bytes = ((ByteBuffer) cell).duplicate();
      while (bytes.remaining() >= 2 * Long.BYTES) {
        Fingerprint each = new Fingerprint(bytes.getLong(), bytes.getLong());
        bySlot.merge(each.slot(), each, Fingerprint::later);
      }
    }
    return new StoredRange(
        (Long) row.getOrDefault("epoch", 0L),
        ((Instant) row.getOrDefault("flushed_at", Instant.EPOCH)).toEpochMilli(),
        new SeenRange(
            String.valueOf(row.get("source")),
            (Long) row.getOrDefault("first", 0L),
            (Long) row.getOrDefault("last", 0L),
            List.copyOf(bySlot.values())));
  }

  private static Duration bounded(Duration keep) {
    return keep.compareTo(LONGEST_KEEP) < 0 ? keep : LONGEST_KEEP;
  }

  private static int day(long millis) {
    return (int) Duration.ofMillis(millis).toDays();
  }

  private <T> CompletionStage<T> run(Function<StatementSet<Cql>, CompletionStage<T>> call) {
    return store.run(statements -> call.apply(statements.ledger().recovery));
  }
}

package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.data.ByteUtils;
import io.budgetcast.server.store.Series;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/**
 * The flushes that are made while a backup is being taken. With them, tables that were read over
 * minutes give the ledger as it was at one moment, so that sums agree with sequences and offsets.
 */
public final class CassandraBackupLog {
  /** Hears each flush that is kept. */
  public interface FlushVisitor {
    /** {@code kept} is false for one that is only found as its site's latest. */
    void visit(String site, byte[] summary, boolean kept);
  }

  /** A backup may not take longer. */
  public static final Duration KEPT_FOR = Duration.ofDays(1);

  private static final String KEPT = "SELECT site, summary FROM $backup_flushes";

  /** A summary can have 3 MB. */
  private static final int PER_PAGE = 8;

  private final CassandraStore store;

  public CassandraBackupLog(CassandraStore store) {
    this.store = store;
  }

  /** Has flushes kept for this much longer. Completes with whether that was so without a break. */
  public CompletionStage<Boolean> want(Duration time) {
    return store
        .run(Statements::writeTime)
        .thenCombine(
            wanted(),
            (now, unbroken) ->
                Map.entry(Instant.EPOCH.plus(now, ChronoUnit.MICROS).plus(time), unbroken))
        .thenCompose(
            until ->
                store
                    .update(
                        "UPDATE $deployment SET backup_until = ? WHERE fleet = 0", until.getKey())
                    .thenApply(written -> until.getValue()));
  }

  private CompletionStage<Boolean> wanted() {
    return store
        .rows(
            "SELECT toUnixTimestamp(backup_until), toUnixTimestamp(now()) FROM $deployment WHERE fleet = 0")
        .thenApply(rows -> rows.stream().anyMatch(row -> row.getLong(0) > row.getLong(1)));
  }

  CompletionStage<Void> keepIfWanted(Series series, long batches, byte[] summary) {
    return wanted()
        .thenCompose(
            wanted ->
                wanted
                    ? store.update(
                        "INSERT INTO $backup_flushes (site, epoch, batches, summary) VALUES (?, ?, ?, ?) USING TTL ?",
                        series.site(),
                        series.epoch(),
                        batches,
                        ByteBuffer.wrap(summary),
                        (int) KEPT_FOR.toSeconds())
                    : CompletableFuture.allOf());
  }

  /**
   * The kept flushes, of this backup or a recent one, and those that have not been finished. It
   * blocks.
   */
  public void forEach(FlushVisitor each) {
    for (String cql :
        List.of(
            "SELECT DISTINCT site, summary FROM $kafka_epochs",
            "SELECT site, summary FROM $ledger_flushes",
            KEPT)) {
      store.scan(
          cql,
          PER_PAGE,
          row -> {
            ByteBuffer summary = row.getByteBuffer(1);
            if (summary != null) {
              each.visit(
                  String.valueOf(row.getString(0)), ByteUtils.getArray(summary), cql.equals(KEPT));
            }
          });
    }
  }
}

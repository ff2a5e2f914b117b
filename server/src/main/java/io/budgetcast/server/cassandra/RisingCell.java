package io.budgetcast.server.cassandra;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.datastax.oss.driver.api.core.cql.Row;
import com.google.common.math.LongMath;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.function.LongFunction;

/**
 * A number that only rises. It is written with itself, or another count, as its timestamp, which
 * makes Cassandra keep the larger of any two. A loader that copies the row stamps it with the time
 * of day instead, as does a deletion, and such writes then lose without any error.
 *
 * @param select gives the number and its write time
 * @param writeAt writes the number with a given timestamp
 */
record RisingCell(
    CassandraStore store,
    String select,
    List<Object> key,
    long number,
    LongFunction<CompletionStage<Void>> writeAt) {
  /** Early in the year 2001, in microseconds. */
  private static final long EARLIEST_TIME_OF_DAY = 1_000_000_000_000_000L;

  static boolean isRestamped(long number, long writeTime) {
    return writeTime != number && writeTime >= EARLIEST_TIME_OF_DAY;
  }

  /** For a count that is its own timestamp. Completes as {@link #confirm} does. */
  CompletionStage<Boolean> write() {
    return writeAt.apply(number).thenCompose(written -> confirm());
  }

  /**
   * Reads the cell after a write, and writes again if that has lost. Completes with whether the
   * cell has been stamped by someone else.
   */
  CompletionStage<Boolean> confirm() {
    return store
        .rows(select, key.toArray())
        .thenCompose(
            rows ->
                isAbsent(rows)
                    ? store.rowsForCertain(select, key.toArray())
                    : completedFuture(rows))
        .thenCompose(
            rows ->
                isAbsent(rows)
                    ? store.run(Statements::writeTime).thenCompose(now -> raiseFrom(0, now))
                    : confirm(rows.get(0).getLong(0), rows.get(0).getLong(1)));
  }

  private static boolean isAbsent(List<Row> rows) {
    return rows.isEmpty() || rows.get(0).isNull(0);
  }

  private CompletionStage<Boolean> confirm(long stored, long writeTime) {
    boolean restamped = isRestamped(stored, writeTime);
    return restamped && Long.compareUnsigned(stored, number) < 0
        ? raiseFrom(stored, writeTime)
        : completedFuture(restamped);
  }

  /** The timestamp rises by as much as the number, so the larger of two such writes still wins. */
  private CompletionStage<Boolean> raiseFrom(long stored, long writeTime) {
    long rise = number - stored;
    return writeAt
        .apply(LongMath.saturatedAdd(writeTime, rise < 0 ? Long.MAX_VALUE : rise))
        .thenApply(written -> true);
  }
}

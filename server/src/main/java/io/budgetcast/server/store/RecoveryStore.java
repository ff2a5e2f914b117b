package io.budgetcast.server.store;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;

/**
 * What lasts beside the sums, so that a Redis which has lost data can go on exactly. Of two writes
 * for one epoch, that with the higher number of batches wins. Writes complete with whether they
 * have met a copied row, as those of {@link LedgerStore} do.
 */
public interface RecoveryStore {
  /** A range, with the epoch whose flush wrote it and the time of that flush. */
  record StoredRange(long epoch, long flushedAtMillis, SeenRange range) {}

  /** Tells this keyspace from any other, of the same name too. */
  CompletionStage<String> readDeployment();

  CompletionStage<Map<Series, FlushProgress>> readProgress(Set<String> sites);

  /**
   * Notes a flush down in one write, before any part of it is written. While a backup is being
   * taken, the note is kept for that too.
   */
  CompletionStage<Boolean> beginFlush(Series series, long batches, byte[] summary);

  CompletionStage<Boolean> finishFlush(Series series, long batches);

  CompletionStage<Optional<byte[]>> readUnfinishedFlush(Series series);

  CompletionStage<Boolean> writeSeen(
      Series series,
      long batches,
      List<SeenRange> ranges,
      long nowMillis,
      Duration keep,
      boolean copied);

  /**
   * Gives {@code eachPage} at least the ranges that the site flushed within {@code keep}, and waits
   * for it before reading on.
   */
  CompletionStage<Void> readSeen(
      String site,
      long nowMillis,
      Duration keep,
      Function<List<StoredRange>, CompletionStage<?>> eachPage);
}

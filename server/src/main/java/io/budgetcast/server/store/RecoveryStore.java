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
 * for one epoch, that with the higher number of batches wins.
 */
public interface RecoveryStore {
  /** A range, with the epoch whose flush wrote it and the time of that flush. */
  record StoredRange(long epoch, long flushedAtMillis, SeenRange range) {}

  /** Tells this keyspace from any other, of the same name too. */
  CompletionStage<String> readDeployment();

  CompletionStage<Map<Series, FlushProgress>> readProgress(Set<String> sites);

  /** Notes a flush down in one write, before any part of it is written. */
  CompletionStage<Void> beginFlush(Series series, long batches, byte[] summary);

  CompletionStage<Void> finishFlush(Series series, long batches);

  CompletionStage<Optional<byte[]>> readUnfinishedFlush(Series series);

  CompletionStage<Void> writeSeen(
      Series series, long batches, List<SeenRange> ranges, long nowMillis, Duration keep);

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

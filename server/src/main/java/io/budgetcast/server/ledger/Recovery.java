package io.budgetcast.server.ledger;

import io.budgetcast.server.store.FlushProgress;
import io.budgetcast.server.store.RecoveryStore;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.time.Futures;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * Takes a shard from one epoch to the next without losing or repeating a batch.
 *
 * <p>A new epoch begins closed. Every replica writes its copies of what Redis may have lost. One
 * replica, the steward, flushes what the old epoch left in the queue, gives the others a moment,
 * loads all sequences that Cassandra knows into Redis, and opens the epoch. It loads them again
 * whenever an ended epoch grows in Cassandra. All methods block, and throw if a store fails.
 */
public final class Recovery {
  /** The time that the other replicas get to notice a loss and write their copies. */
  private static final Duration GRACE = Duration.ofSeconds(1);

  private final Ledger ledger;
  private final Flusher flusher;
  private final SummaryWriter writer;
  private final RecoveryStore store;
  private final Duration keepSeen;
  private Map<Series, FlushProgress> recalled = Map.of();

  public Recovery(
      Ledger ledger,
      Flusher flusher,
      SummaryWriter writer,
      RecoveryStore store,
      Duration keepSeen) {
    this.ledger = ledger;
    this.flusher = flusher;
    this.writer = writer;
    this.store = store;
    this.keepSeen = keepSeen;
  }

  /**
   * For every replica. A Redis that is away may come back empty, and only after this replica has
   * ended, so the copies are written then too.
   */
  public void rescueCopies() {
    if (ledger.epochs.rescuing() || ledger.unreachable().isPresent()) {
      ledger.epochs.rescue(flusher::rescue);
    }
  }

  // The rest is for the steward.

  /** Flushes what earlier epochs have left in the queues. Returns whether nothing is left. */
  public boolean settle() {
    if (!settled()) {
      for (ShardQueue queue : ledger.queues()) {
        if (!ledger.states().get(queue.shard.index).settled()) {
          flusher.flushNow(queue);
        }
      }
      ledger.maintain();
    }
    return settled();
  }

  private boolean settled() {
    return ledger.states().stream().allMatch(ShardState::settled);
  }

  /** Ends these epochs, if they are live. Recording goes on in the next ones. */
  public void cut(Set<Long> epochs) {
    ledger.maintain(ShardChecks.Order.CUT, epochs);
  }

  /** Ends these epochs, if they are live, and leaves the next ones closed. */
  public void close(Set<Long> epochs) {
    ledger.maintain(ShardChecks.Order.CLOSE, epochs);
  }

  /**
   * Makes Redis know the batches of all ended epochs, and opens the shards that are closed.
   *
   * @param ended the ended epochs of the site's dataset, as last read
   * @param readEnded reads them afresh
   * @return whether all shards are open
   */
  public boolean open(
      Map<Series, FlushProgress> ended, Supplier<Map<Series, FlushProgress>> readEnded) {
    List<ShardState> closed = ledger.states().stream().filter(state -> !state.open()).toList();
    if (closed.isEmpty()) {
      if (!ended.equals(recalled)) {
        recall(ended);
      }
      return true;
    }
    boolean firstStart = ended.isEmpty() && !ledger.epochs.anyEnded();
    if (ledger.epochs.rescuing()
        || closed.stream()
            .anyMatch(
                state -> !state.settled() || (!firstStart && state.age().compareTo(GRACE) < 0))) {
      return false;
    }
    recall(readEnded.get());
    ledger.maintain(
        ShardChecks.Order.OPEN, closed.stream().map(ShardState::epoch).collect(Collectors.toSet()));
    return ledger.states().stream().allMatch(ShardState::open);
  }

  private void recall(Map<Series, FlushProgress> ended) {
    ended.forEach(
        (series, progress) -> {
          if (progress.begun() > progress.finished()) {
            writer.finish(series);
          }
        });
    Round round = ledger.round();
    long now = ledger.clock().epochMillis();
    for (String site : ended.keySet().stream().map(Series::site).distinct().toList()) {
      Futures.await(
          store.readSeen(
              site,
              now,
              keepSeen,
              page ->
                  Futures.all(
                      page.stream()
                          .filter(
                              row ->
                                  ended.containsKey(new Series(site, row.epoch()))
                                      && timeLeft(row, now) > 0)
                          .toList(),
                      row ->
                          round
                              .shardOf(row.range().source())
                              .recall(row.range(), timeLeft(row, now)))));
    }
    recalled = ended;
  }

  private long timeLeft(RecoveryStore.StoredRange row, long now) {
    return keepSeen.toMillis() - Math.max(0, now - row.flushedAtMillis());
  }
}

package io.budgetcast.client.internal;

import io.budgetcast.client.BudgetClient;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.LongStream;

/**
 * Adds ads to the table and drops them, and tells the open feeds. The watcher's monitor guards it.
 */
final class Subscriber {
  private static final HostLog log = HostLog.of(BudgetClient.class);

  private final AdTable table;
  private final WantedAds wanted;
  private final StatusWriter statuses;
  private final ClientOptions options;
  private final Supplier<List<ReplicaFeed>> feeds;
  private long token = 1;
  private long sweepAt;
  private long adsTurnedAway;

  Subscriber(
      AdTable table,
      WantedAds wanted,
      StatusWriter statuses,
      ClientOptions options,
      Supplier<List<ReplicaFeed>> feeds,
      long now) {
    this.table = table;
    this.wanted = wanted;
    this.statuses = statuses;
    this.options = options;
    this.feeds = feeds;
    sweepAt = now;
  }

  /** A feed that has answered this token has answered every subscribe so far. */
  long token() {
    return token;
  }

  long adsTurnedAway() {
    return adsTurnedAway;
  }

  /** Subscribes ads that stay however long nobody asks about them. */
  void pin(long[] ids) {
    if (table.size() + (long) ids.length > options.maxAds()
        && table.size() + Arrays.stream(ids).filter(id -> !table.contains(id)).distinct().count()
            > options.maxAds()) {
      throw new IllegalStateException(
          "the client would have more than maxAds (" + options.maxAds() + ") ads");
    }
    add(ids, true);
  }

  /** Subscribes the ads that readers have asked about. */
  void addWanted() {
    if (wanted.any()) {
      add(wanted.drain(), false);
    }
  }

  void dropIdle(long now) {
    if (now - sweepAt >= 0) {
      sweepAt = now + options.idleAfter().toNanos() / AdTable.IDLE_SWEEPS;
      drop(table.sweep());
    }
  }

  /**
   * Sends a new feed every ad. Those that are past a limit go last, so that a replica with the same
   * limit admits the same ads.
   */
  void sendAll(ReplicaFeed feed, Set<Long> overLimit) {
    feed.snapshotToken = token;
    long[] ids = table.ids();
    if (!overLimit.isEmpty()) {
      ids =
          LongStream.concat(
                  Arrays.stream(ids).filter(id -> !overLimit.contains(id)),
                  overLimit.stream().mapToLong(Long::longValue))
              .toArray();
    }
    feed.stream.send(ids, true, token);
  }

  private void add(long[] ids, boolean pin) {
    int room = Math.min(ids.length, options.maxAds() - table.size());
    table.expect(room);
    long[] added = new long[room];
    int count = 0;
    for (long id : ids) {
      if (count == room && !table.contains(id)) {
        if (adsTurnedAway++ == 0) {
          log.warn(
              "The client has its most ads (maxAds = %s); others stay unknown", options.maxAds());
        }
      } else if (table.add(id, pin)) {
        added[count++] = id;
      }
    }
    if (count > 0) {
      send(Arrays.copyOf(added, count), true, ++token);
    }
  }

  void drop(long[] ids) {
    long[] removed = Arrays.stream(ids).filter(table::remove).toArray();
    if (removed.length > 0) {
      Arrays.stream(removed).forEach(statuses::forget);
      feeds.get().forEach(feed -> Arrays.stream(removed).forEach(feed::forgetLimit));
      send(removed, false, 0);
    }
  }

  private void send(long[] ids, boolean subscribe, long syncToken) {
    for (ReplicaFeed feed : feeds.get()) {
      if (feed.snapshotToken != 0) {
        feed.stream.send(ids, subscribe, syncToken);
      }
    }
  }
}

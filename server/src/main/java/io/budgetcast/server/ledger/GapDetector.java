package io.budgetcast.server.ledger;

import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * Knows how far the messages that this replica has heard can be relied on.
 *
 * <p>Batches are numbered in their epoch, and each check of a shard gives its newest number. Once
 * that number has been heard, with none missing before it, all spend up to that check is known.
 */
public final class GapDetector {
  /**
   * Whoever has read Redis after {@code gapFreeSince} has missed nothing up to {@code confirmedAt}.
   */
  public record Coverage(long gapFreeSince, long confirmedAt) {
    /** Whether the last confirmation is recent enough to go on relying on what is heard. */
    public boolean isCurrent(long now) {
      return now - confirmedAt < PATIENCE;
    }
  }

  /** One shard: everything is heard up to one check, and a later check's number is awaited. */
  private record Track(long epoch, long confirmedAt, long awaited, long awaitedAt) {}

  private static final long PATIENCE = Duration.ofSeconds(2).toNanos();

  private final Ticker ticker;
  private final Map<Integer, Track> tracks = new HashMap<>();
  private final Map<Long, Long> heard = new HashMap<>();
  private final Set<Integer> doubted = new HashSet<>();
  private long heardAt;
  private volatile Coverage coverage;

  GapDetector(Ticker ticker) {
    this.ticker = ticker;
    coverage = new Coverage(ticker.nanos(), ticker.nanos() - PATIENCE);
  }

  public Coverage coverage() {
    return coverage;
  }

  /** A new subscription has begun. */
  synchronized void restart() {
    tracks.clear();
    doubted.clear();
    heardAnything();
  }

  synchronized void heardAnything() {
    heardAt = ticker.nanos();
  }

  synchronized void heardBatch(long epoch, long number) {
    long before = heard.getOrDefault(epoch, 0L);
    heard.put(epoch, Math.max(before, number));
    if (number > before + 1) {
      breakUntil(ticker.nanos());
    }
  }

  /** For an epoch that the next check may find, or that is another deployment's. */
  synchronized void heardStranger(long epoch, long number) {
    heard.merge(epoch, number, Math::max);
  }

  /** Takes a check that was sent at that time. Returns false if the subscription has gone deaf. */
  synchronized boolean checked(int shard, long epoch, long batches, long sentAt) {
    Track track = tracks.get(shard);
    long now = ticker.nanos();
    if (track == null || track.epoch() != epoch) {
      heard.merge(epoch, batches, Math::max);
      breakUntil(now);
      tracks.put(shard, new Track(epoch, sentAt, batches, sentAt));
    } else if (heard.getOrDefault(epoch, 0L) >= track.awaited()) {
      tracks.put(shard, new Track(epoch, track.awaitedAt(), batches, sentAt));
    } else if (now - track.awaitedAt() > PATIENCE) {
      return excuse(shard);
    }
    long behind =
        tracks.values().stream().mapToLong(each -> now - each.confirmedAt()).max().orElseThrow();
    coverage = new Coverage(coverage.gapFreeSince(), now - behind);
    // Every check publishes a ping.
    if (now - heardAt >= PATIENCE) {
      return excuse(shard);
    }
    doubted.remove(shard);
    return true;
  }

  /**
   * One check may fail, since after a pause of this process the messages can still be in the
   * socket. Returns whether this is the first.
   */
  private boolean excuse(int shard) {
    return doubted.add(shard);
  }

  /** Reads that begin before this moment do not end the need to poll. */
  synchronized void breakUntil(long nanos) {
    if (nanos - coverage.gapFreeSince() > 0) {
      coverage = new Coverage(nanos, coverage.confirmedAt());
    }
  }
}

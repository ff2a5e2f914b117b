package io.budgetcast.client.internal;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.budgetcast.v1.WatchResponse;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/** What the client knows about one stream: whether it is alive, and how far it has answered. */
final class ReplicaFeed {
  private static final int FIRST_RESPONSE_SECONDS = 5;
  private static final int MOST_DOUBLINGS = 2;
  private static final int DEFAULT_HEARTBEAT_MILLIS = 1000;

  /** Three heartbeats, and a little for the third to arrive. */
  private static final double MISSED_HEARTBEATS = 3.1;

  /** Longer than any stop is remembered. */
  private static final long AGES = Long.MAX_VALUE / 4;

  final WatchStream stream;

  /** When dialling began, or a moment before. */
  long openedAt;

  /** The ads that are in error because they are past {@link #limit}. */
  final Set<Long> overLimit = new HashSet<>();

  String limit = "";
  boolean full;

  /**
   * The replica has seen every stop from before this time. It lies ages back until it is announced.
   */
  long horizon;

  String serverName = "";
  boolean responded;
  boolean draining;

  /** The token that went with the full list of ads, or 0 until that has been sent. */
  long snapshotToken;

  long answeredToken;

  private long heardAt;
  private long patience;

  /** Begun when the feed first seemed silent. */
  private @Nullable CompletableFuture<Void> catchUp;

  /**
   * Each attempt that went unanswered in a row doubles the wait for the first response. A cold
   * replica that a whole fleet reaches at once would otherwise spend its time on sockets that are
   * given up.
   */
  ReplicaFeed(WatchStream stream, long now, int unanswered) {
    this.stream = stream;
    horizon = now - AGES;
    openedAt = now;
    patience = SECONDS.toNanos(FIRST_RESPONSE_SECONDS << Math.min(unanswered, MOST_DOUBLINGS));
    heardAt = now;
  }

  void heard(WatchResponse response, long now) {
    if (!responded) {
      responded = true;
      serverName = response.getServerName();
      int millis =
          response.getHeartbeatMillis() > 0
              ? response.getHeartbeatMillis()
              : DEFAULT_HEARTBEAT_MILLIS;
      patience = (long) (MISSED_HEARTBEATS * MILLISECONDS.toNanos(millis));
    }
    heardAt = now;
    catchUp = null;
    draining = response.getDraining();
    full = response.getFull();

    if (response.hasReadHorizonMillis()) {
      // The stream reached the replica after it was opened here, so this errs on the early side.
      horizon = openedAt + MILLISECONDS.toNanos(response.getReadHorizonMillis());
    }
    answeredToken = Math.max(answeredToken, response.getSyncToken());
  }

  /** Notes which of the ads that are still {@code subscribed} are past a limit. */
  void noteLimit(WatchResponse response, LongPredicate subscribed) {
    if (!response.getLimit().isEmpty()) {
      limit = response.getLimit();
      response.getErrorList().stream().filter(subscribed::test).forEach(overLimit::add);
    } else if (!overLimit.isEmpty()) {
      response.getAvailableList().forEach(overLimit::remove);
      response.getExhaustedList().forEach(overLimit::remove);
      response.getErrorList().forEach(overLimit::remove);
    }
  }

  void forgetLimit(long adId) {
    if (!overLimit.isEmpty()) {
      overLimit.remove(adId);
    }
  }

  /** Whether it has ads in error for which another replica might have room. */
  boolean lacksRoom() {
    return full && !overLimit.isEmpty();
  }

  boolean synced() {
    return snapshotToken != 0 && answeredToken >= snapshotToken;
  }

  /**
   * The wait for the first response begins with the dial, which may have to queue in this process.
   */
  void noteWaitToDial(long now) {
    if (!stream.dialBegun()) {
      openedAt = now;
      heardAt = now;
    }
  }

  /**
   * Silence counts only once this process has read all that had arrived. If it cannot do that in as
   * long again, the statuses are too old whoever is to blame.
   */
  boolean silent(long now) {
    if (now - heardAt <= patience) {
      return false;
    }
    if (catchUp == null) {
      catchUp = NetworkThreads.catchUp();
    }
    return catchUp.isDone() || now - heardAt > 2 * patience;
  }

  /** Why the stream can no longer be trusted, or null. */
  @Nullable String fault(long now) {
    if (silent(now)) {
      return responded
          ? "three heartbeats were missed"
          : "the server did not answer within " + NANOSECONDS.toSeconds(patience) + " s";
    }
    return stream.overflowing() ? "the server does not read requests" : null;
  }
}

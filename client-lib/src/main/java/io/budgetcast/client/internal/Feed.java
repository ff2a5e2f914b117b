package io.budgetcast.client.internal;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.budgetcast.v1.WatchResponse;
import org.jspecify.annotations.Nullable;

/** What the client knows about one link: whether it is alive, and how far it has answered. */
final class Feed {
  private static final int FIRST_GREETING_SECONDS = 5;
  private static final int MOST_DOUBLINGS = 2;
  private static final int DEFAULT_HEARTBEAT_MILLIS = 1000;

  /** Three heartbeats, and a little for the third to arrive. */
  private static final double MISSED_HEARTBEATS = 3.1;

  final Link link;
  String serverName = "";
  boolean greeted;
  boolean draining;

  /** The token that went with the full list of ads, or 0 until that has been sent. */
  long snapshotToken;

  long answeredToken;

  private long heardAt;
  private long patience;

  /**
   * Each attempt that went unanswered in a row doubles the wait for the greeting. A cold replica
   * that a whole fleet reaches at once would otherwise spend its time on sockets that are given up.
   */
  Feed(Link link, long now, int unanswered) {
    this.link = link;
    patience = SECONDS.toNanos(FIRST_GREETING_SECONDS << Math.min(unanswered, MOST_DOUBLINGS));
    heardAt = now;
  }

  void heard(WatchResponse response, long now) {
    if (!greeted) {
      greeted = true;
      serverName = response.getServerName();
      int millis =
          response.getHeartbeatMillis() > 0
              ? response.getHeartbeatMillis()
              : DEFAULT_HEARTBEAT_MILLIS;
      patience = (long) (MISSED_HEARTBEATS * MILLISECONDS.toNanos(millis));
    }
    heardAt = now;
    draining = response.getDraining();
    answeredToken = Math.max(answeredToken, response.getSyncToken());
  }

  boolean synced() {
    return snapshotToken != 0 && answeredToken >= snapshotToken;
  }

  boolean silent(long now) {
    return now - heardAt > patience;
  }

  /** Why the link can no longer be trusted, or null. */
  @Nullable String fault(long now) {
    if (silent(now)) {
      return greeted
          ? "three heartbeats were missed"
          : "the server did not answer within " + NANOSECONDS.toSeconds(patience) + " s";
    }
    return link.overflowing() ? "the server does not read requests" : null;
  }
}

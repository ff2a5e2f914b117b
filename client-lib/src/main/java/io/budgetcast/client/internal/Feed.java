package io.budgetcast.client.internal;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.budgetcast.v1.WatchResponse;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** What the client knows about one link: whether it is alive, and how far it has answered. */
final class Feed {
  private static final long GREETING_TIMEOUT = Duration.ofSeconds(5).toNanos();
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
  private long patience = GREETING_TIMEOUT;

  Feed(Link link, long now) {
    this.link = link;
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

  /** Why the link can no longer be trusted, or null. */
  @Nullable String fault(long now) {
    if (now - heardAt > patience) {
      return greeted ? "three heartbeats were missed" : "the server did not answer within 5 s";
    }
    return link.overflowing() ? "the server does not read requests" : null;
  }
}

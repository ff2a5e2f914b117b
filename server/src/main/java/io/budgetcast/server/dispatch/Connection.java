package io.budgetcast.server.dispatch;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The dispatcher's record of one stream: its outbox, its demand, and when it is due for what. */
final class Connection {
  final Peer peer;
  final Outbox outbox = new Outbox();

  /** False for a stream of the one-ad RPC, which can carry nothing but statuses. */
  final boolean batched;

  String name = "";
  boolean demand;

  /** The statuses that were waiting at the last tick. */
  int backlog;

  /** Of the list that is about to be subscribed. */
  @Nullable Preview preview;

  private final long openedAt;
  private final long expiresAt;
  private long beatAt;
  private boolean beatDue;
  private boolean leaving;
  private long leaveAt;
  private boolean draining;

  Connection(Peer peer, boolean batched, long openedAt, long firstBeatAt, long expiresAt) {
    this.openedAt = openedAt;
    this.peer = peer;
    this.batched = batched;
    this.beatAt = firstBeatAt;
    this.expiresAt = expiresAt;
    this.beatDue = batched;
  }

  /** Whether it is past the time in which a client sends its first list of ads. */
  boolean established(long now) {
    return now - openedAt > Duration.ofSeconds(2).toNanos();
  }

  void leaveAt(long nanos) {
    leaving = true;
    leaveAt = nanos;
  }

  void stay() {
    leaving = false;
    draining = false;
  }

  /** Moves the connection's clock on, and returns why the stream must end if it must. */
  @Nullable Refusal advance(long now, long heartbeat) {
    boolean leave = leaving && now - leaveAt >= 0;
    if (!batched) {
      if (leave) {
        return Refusal.unavailable("this replica is draining; connect again");
      }
      return now - expiresAt >= 0
          ? Refusal.unavailable("the stream has reached its maximum age; connect again")
          : null;
    }
    if (leave && !draining) {
      draining = true;
      beatDue = true;
    }
    if (now - beatAt >= 0) {
      // Each connection keeps its phase, so heartbeats stay spread over the period.
      beatAt += ((now - beatAt) / heartbeat + 1) * heartbeat;
      beatDue = true;
    }
    return null;
  }

  boolean beatDue() {
    return beatDue;
  }

  /** Sends one message, if the peer can take one and there is one to send. */
  void send(Ads ads) {
    if (!demand) {
      return;
    }
    Update update = outbox.take(ads, draining);
    if (update == null && beatDue) {
      update = Outbox.empty(0, draining);
    }
    if (update != null) {
      demand = false;
      beatDue = false;
      peer.deliver(update);
    }
  }
}

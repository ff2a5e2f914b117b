package io.budgetcast.server.dispatch;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Refusal;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** The dispatcher's record of one stream: its outbox, its demand, and when it is due for what. */
final class Connection {
  final ClientStream stream;
  final Outbox outbox = new Outbox();

  /** False for a stream of the one-ad RPC, which can carry nothing but statuses. */
  final boolean batched;

  String name = "";
  boolean demand;

  /** Whether its first request has come. */
  boolean hasAsked;

  /** The statuses that were waiting at the last tick. */
  int backlog;

  final WaitingAds waiting = new WaitingAds();

  /** Whether the log has said that it has ads past a limit. */
  boolean warnedOfLimit;

  /** The answer to the ads of the last slice that were past a limit, until it has been sent. */
  private @Nullable Update overLimit;

  /** Lets the stream go on with its request, which waits for that answer and so bounds it. */
  private @Nullable Runnable resume;

  private boolean responded;

  private final long openedAt;
  private final long expiresAt;
  private long beatAt;
  private boolean beatDue;
  private boolean leaving;
  private long leaveAt;
  private boolean draining;

  Connection(
      ClientStream stream, boolean batched, long openedAt, long firstBeatAt, long expiresAt) {
    this.openedAt = openedAt;
    this.stream = stream;
    this.batched = batched;
    this.beatAt = firstBeatAt;
    this.expiresAt = expiresAt;
    this.beatDue = batched;
  }

  void answerOverLimit(long[] adIds, Limit limit) {
    overLimit = Update.overLimit(adIds, limit);
  }

  /** Runs {@code next} as soon as no ad past a limit is owed its answer. */
  void afterAnswering(Runnable next) {
    if (overLimit == null) {
      next.run();
    } else {
      resume = next;
    }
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
      // While it waits to leave, there may be no replica to come back to.
      return !leaving && now - expiresAt >= 0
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

  /** Sends one message, if the stream can take one and there is one to send. */
  void send(Ads ads, boolean replicaIsFull, long readHorizon, long now) {
    if (!demand) {
      return;
    }
    Update update = overLimit != null ? overLimit : outbox.take(ads, now);
    overLimit = null;
    if (update == null && beatDue) {
      update = Update.withoutAds(0);
    }
    if (update == null) {
      return;
    }
    // The horizon covers what the client has been told, so no change may be left behind it.
    OptionalLong horizon =
        !responded || (beatDue && outbox.depth() == 0)
            ? OptionalLong.of(Math.floorDiv(readHorizon - openedAt, MILLISECONDS.toNanos(1)))
            : OptionalLong.empty();
    responded = true;
    demand = false;
    beatDue = false;
    stream.deliver(update.with(new Update.Notices(draining, replicaIsFull, horizon)));
    if (resume != null) {
      resume.run();
      resume = null;
    }
  }
}

package io.budgetcast.client.internal;

import java.time.Duration;

/** A second feed that fills the table's second cache, and the rules for whether it takes over. */
final class Move {
  /** A cold replica may need a while to read a long list of ads. */
  private static final long TIMEOUT = Duration.ofSeconds(60).toNanos();

  /** How long a complete second cache may stay worse, say while one replica lags a change. */
  private static final long WORSE_TIMEOUT = Duration.ofSeconds(2).toNanos();

  /** What is to become of a move. */
  enum Outcome {
    UNDECIDED(""),
    TAKES_OVER(""),
    DRAINING("the new replica is draining"),
    FULL("the new replica has no room for more ads either"),
    TOO_SLOW("the new replica did not answer every ad in time"),
    NO_BETTER("the new replica can serve no more ads than this one");

    /** Why the move is given up, if it is. */
    final String failure;

    Outcome(String failure) {
      this.failure = failure;
    }
  }

  final ReplicaFeed feed;
  final MoveTimer.Cause cause;
  private final AdTable table;
  private long giveUpAt;
  private boolean complete;

  Move(ReplicaFeed feed, MoveTimer.Cause cause, AdTable table, long now) {
    this.feed = feed;
    this.cause = cause;
    this.table = table;
    giveUpAt = now + TIMEOUT;
  }

  /** Judges the move when a response of its feed is in the second cache. */
  Outcome afterResponse(long now) {
    boolean seeksRoom = cause == MoveTimer.Cause.NO_ROOM;
    if (cause == MoveTimer.Cause.NO_RESPONSE) {
      return Outcome.TAKES_OVER;
    }
    if (feed.draining) {
      return Outcome.DRAINING;
    }
    if (seeksRoom && feed.full && feed.snapshotToken == 0) {
      return Outcome.FULL;
    }
    if (!feed.synced()) {
      return Outcome.UNDECIDED;
    }
    if (!complete) {
      complete = true;
      giveUpAt = now + WORSE_TIMEOUT;
    }
    MoveBalance balance = MoveBalance.of(table);
    // Moves for room must gain some, or two full replicas would pass the client back and forth.
    return balance.losses() == 0 && (!seeksRoom || balance.gains() > 0)
        ? Outcome.TAKES_OVER
        : Outcome.UNDECIDED;
  }

  /** Judges the move as time passes. Once it is overdue, it may cost some ads. */
  Outcome afterWaiting(ReplicaFeed current, long now) {
    if (now - giveUpAt <= 0) {
      return Outcome.UNDECIDED;
    }
    if (!feed.synced()) {
      return Outcome.TOO_SLOW;
    }
    MoveBalance balance = MoveBalance.of(table);
    return balance.gainsMoreThanItLoses() || (current.draining && balance.beatsDraining())
        ? Outcome.TAKES_OVER
        : Outcome.NO_BETTER;
  }

  /** Whether the current feed, which has just answered, is rid of the trouble that began this. */
  boolean isNeedless(ReplicaFeed current) {
    return cause == MoveTimer.Cause.NO_RESPONSE
        || (cause == MoveTimer.Cause.NO_ROOM && current.overLimit.isEmpty());
  }

  /** Whether the client is well enough where it is to put the next try off. */
  boolean canWait() {
    return cause == MoveTimer.Cause.PERIOD || cause == MoveTimer.Cause.NO_ROOM;
  }
}

package io.budgetcast.server.source;

import io.budgetcast.server.store.TokenRange;
import io.budgetcast.server.time.Backoff;
import io.budgetcast.server.time.RecentMaximum;
import org.jspecify.annotations.Nullable;

/** When one range is next to be read, and how its reads have gone. The sweep guards it. */
final class RangeSchedule {

  /** The part of a period in which a range is read again. The rest allows for a slower read. */
  private static final double SHARE_OF_PERIOD = 0.9;

  final TokenRange tokens;
  final SweptRange range;
  private final ReadSettings settings;

  /** From 0 to 1. It spreads ranges that were first read together. */
  private final double place;

  private final RecentMaximum duration = new RecentMaximum();
  private boolean reading;

  /** Reads that are still to come early, by its place. No read comes over half a period early. */
  private int earlyReads;

  private int failures;
  private long failingSince;
  private long retryAt;
  private long beganAt;
  private long lastTook;

  RangeSchedule(TokenRange tokens, double place, ReadSettings settings, long now) {
    this.tokens = tokens;
    this.place = place;
    this.settings = settings;
    range = new SweptRange(settings, now);
    retryAt = now;
  }

  boolean reading() {
    return reading;
  }

  boolean retrying() {
    return failures > 0;
  }

  /**
   * Whether its computers should read for themselves. They give the range a poll's time first, or
   * two if it was never read and has had one try. Otherwise every hiccup of a busy store would
   * bring a flood of single reads.
   */
  boolean failing(long now) {
    boolean neverRead = range.rows() == null;
    long patience = neverRead && failures == 1 ? 2 * longest() : longest();
    return (failures > 0 && now - failingSince > patience)
        || (neverRead ? reading && now - beganAt > settings.staleAfter().toNanos() : tooSlow(now));
  }

  /** Rows get as old as two reads take, so they would turn stale in every cycle. */
  private boolean tooSlow(long now) {
    return !range.onSafetyNet()
        && Math.max(lastTook, reading ? now - beganAt : 0) > settings.staleAfter().toNanos() / 2;
  }

  /** For how long the range has been due. It is negative while it is not. */
  long overdue(long now) {
    RangeRows rows = range.rows();
    if (reading || now - retryAt < 0) {
      return -1;
    }
    if (rows == null || wantedAtOnce(rows)) {
      // Ahead of all others, and among themselves in the order in which they could be tried.
      return Long.MAX_VALUE / 2 + (now - retryAt);
    }
    long usual = (long) (period() * SHARE_OF_PERIOD);
    long pause =
        Math.min(
            usual - duration.get(now), earlyReads > 0 ? (long) (usual * (1 + place) / 2) : usual);
    return now - rows.readAt() - Math.max(period() / 2, pause);
  }

  /** After an import, one more read of the range is cheaper than one for each changed ad. */
  private boolean wantedAtOnce(RangeRows rows) {
    return range.outdated()
        || range.changes() > Math.max(1000, rows.size() / SweepChoice.ROWS_PER_POINT_READ);
  }

  /** Returns the earliest that another replica's read may have begun to do in place of this one. */
  long begin(long now, long sweepBeganAt) {
    RangeRows rows = range.rows();
    reading = true;
    beganAt = now;
    if (rows == null) {
      return Math.max(sweepBeganAt - now, -longest() / 2) + now;
    }
    return now
        - (wantedAtOnce(rows) && !range.outdated()
            ? 0
            : Math.min(period(), now - rows.readAt()) / 2);
  }

  /** Takes the rows that the range had before. */
  void succeeded(@Nullable RangeRows before, RangeRows fresh, long began, long now) {
    reading = false;
    failures = 0;
    boolean outOfTurn = before == null || before.context().id() != fresh.context().id();
    earlyReads = outOfTurn ? 2 : Math.max(0, earlyReads - 1);
    lastTook = now - began;
    duration.add(lastTook, now);
  }

  /** Another replica is reading the range. */
  void deferred(long until) {
    reading = false;
    retryAt = until;
  }

  void failed(long now) {
    reading = false;
    failingSince = failures == 0 ? now : failingSince;
    retryAt = now + Backoff.after(++failures, longest() / 2);
  }

  /** An outage of the whole store is not held against the range. */
  void excuse() {
    failures = 0;
  }

  private long period() {
    return range.onSafetyNet() ? settings.safetyNet().toNanos() : longest();
  }

  private long longest() {
    return settings.polling().longest().toNanos();
  }
}

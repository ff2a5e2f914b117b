package io.budgetcast.server.source;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Spend;
import java.time.ZoneOffset;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One computer's place in the sweep. Its range guards it.
 *
 * <p>A computer that has taken its ad's row is <em>in step</em>: each later read of the range that
 * finds the same row confirms it, without a word. A computer in step may also <em>rest</em>, with
 * no alarm for staleness and no entry in the read horizon. Its range then vouches for it, and wakes
 * it when the row changes or the range can vouch no longer.
 */
public final class RangeSubscription {
  /** What the sweep has for the computer. */
  public enum Feed {
    /** Nothing that it can use, so it must read for itself. */
    NONE,
    /** The range is about to be read for the first time. */
    UNREAD,
    /** The next read of the range will have a row for it. */
    AWAITED,
    /** There is a row to {@link #take}. */
    OFFERED,
    IN_STEP
  }

  /** A row, and the context in which it was read. */
  public record Row(StoredAd stored, ReadContext context) {}

  enum State {
    AWAKE,
    RESTING,
    /** Its alarm has been run, and its range still vouches for what it knew. */
    WOKEN
  }

  final long adId;
  final Runnable alarm;
  private final SweptRange range;
  private final long takenAt;
  private long notBefore;

  /** While out of step, when the last read began that confirmed the row. */
  private long confirmedAt;

  private boolean confirmed;
  boolean inStep;
  State state = State.AWAKE;

  RangeSubscription(SweptRange range, long adId, long takenAt, long notBefore, Runnable alarm) {
    this.range = range;
    this.adId = adId;
    this.takenAt = takenAt;
    this.notBefore = notBefore;
    this.alarm = alarm;
  }

  /** {@code first} is for a computer that has no reading yet. */
  public Feed feed(boolean first) {
    synchronized (range) {
      RangeRows rows = range.rows();
      if (!range.feeds(inStep)) {
        return Feed.NONE;
      }
      if (rows == null) {
        return Feed.UNREAD;
      }
      if (range.outdated() || (!inStep && rows.readAt() - notBefore < 0)) {
        return Feed.AWAITED;
      }
      if (inStep) {
        return Feed.IN_STEP;
      }
      RangeRows.Presence presence = rows.presence(adId);
      // A newcomer's budget may have been written a moment before it was subscribed.
      boolean predatesComputer = first && rows.readAt() - takenAt < 0;
      if (presence == RangeRows.Presence.DOUBTFUL
          || range.changedSinceRead(adId)
          || (predatesComputer && presence == RangeRows.Presence.ABSENT)) {
        return Feed.NONE;
      }
      return predatesComputer && !range.recent() ? Feed.AWAITED : Feed.OFFERED;
    }
  }

  /** Takes the row and is in step. Null if the offer has gone meanwhile. */
  public @Nullable Row take(boolean first, long millis) {
    RangeRows rows;
    synchronized (range) {
      Feed feed = feed(first);
      rows = range.rows();
      if (rows == null || (feed != Feed.OFFERED && feed != Feed.IN_STEP)) {
        return null;
      }
      inStep = true;
    }
    StoredAd stored = rows.find(adId);
    if (stored == null) {
      stored =
          new StoredAd(
              new Reading(
                  BudgetRow.Unusable.MISSING,
                  Day.at(millis, ZoneOffset.UTC).date(),
                  Spend.UNKNOWN,
                  null,
                  rows.readAt()),
              Map.of());
    }
    return new Row(stored, rows.context());
  }

  /** The computer did not keep the row that it took. */
  public void giveBack() {
    synchronized (range) {
      inStep = false;
      confirmed = false;
    }
  }

  /** The computer knows better than any read that began before {@code nanos}. */
  public void overtake(long nanos) {
    synchronized (range) {
      leaveStep();
      notBefore = nanos;
    }
  }

  void leaveStep() {
    if (inStep) {
      inStep = false;
      confirmed = true;
      confirmedAt = Objects.requireNonNull(range.rows()).readAt();
    }
  }

  /** When the last read began that found the taken row, or {@code earliest} if that is later. */
  public long confirmedAt(long earliest) {
    synchronized (range) {
      long at = inStep ? Objects.requireNonNull(range.rows()).readAt() : confirmedAt;
      return (inStep || confirmed) && at - earliest > 0 ? at : earliest;
    }
  }

  /** Whether the range is read only as a safety net, and so too rarely for what is not pushed. */
  public boolean onSafetyNet() {
    return range.onSafetyNet();
  }

  /** What the range has vouched for, if the computer has been resting. */
  public @Nullable Freshness vouched() {
    synchronized (range) {
      return state == State.AWAKE ? null : range.vouched();
    }
  }

  /** Ends a step of the computer. Returns whether it rests now. */
  public boolean settle(boolean wantsRest) {
    return range.settle(this, wantsRest);
  }

  /** Whether the sweep has ended, so that the seat is of no more use. */
  public boolean closed() {
    return range.closed();
  }

  public void close() {
    range.remove(this);
  }
}

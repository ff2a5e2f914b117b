package io.budgetcast.server.source;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Spend;
import java.time.ZoneOffset;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * One computer's subscription to its ad's range of the sweep, whose lock guards it.
 *
 * <p>A computer that has taken its ad's row is <em>in step</em>: each later read of the range that
 * finds the same row confirms it, without a message. A computer in step may also <em>rest</em>,
 * with no alarm for staleness and no entry in the read horizon. It then runs on its range's lease,
 * and is woken when the row changes or the lease is about to end.
 */
public final class RangeSubscription {
  /** What the sweep has for the computer. */
  public enum Offer {
    /** Nothing that it can use, so it must read for itself. */
    NONE,
    /** The range is about to be read for the first time. */
    UNREAD,
    /** The next read of the range will have a row for it. */
    AWAITED,
    /** There is a row to {@link #take}. */
    ROW,
    IN_STEP
  }

  /** A row, and the context in which it was read. */
  public record Row(StoredAd stored, ReadContext context) {}

  enum State {
    AWAKE,
    RESTING,
    /** Its alarm has been run, and its range's lease still covers what it knew. */
    WOKEN
  }

  final long adId;
  final Runnable alarm;
  private final SweptRange range;
  private final long takenAt;
  private long notBefore;
  private boolean anyRowWillDo;

  /** While out of step, when the last read began that confirmed the row. */
  private long confirmedAt;

  private boolean confirmed;
  boolean inStep;
  State state = State.AWAKE;

  RangeSubscription(
      SweptRange range, long adId, long takenAt, OptionalLong notBefore, Runnable alarm) {
    this.range = range;
    this.adId = adId;
    this.takenAt = takenAt;
    this.notBefore = notBefore.orElse(takenAt);
    anyRowWillDo = notBefore.isEmpty();
    this.alarm = alarm;
  }

  /** {@code first} is for a computer that has no reading yet. */
  public Offer offer(boolean first) {
    synchronized (range) {
      RangeRows rows = range.rows();
      if (!range.feeds(inStep)) {
        return Offer.NONE;
      }
      if (rows == null) {
        return Offer.UNREAD;
      }
      if (range.outdated() || (!inStep && !anyRowWillDo && rows.readAt() - notBefore < 0)) {
        return Offer.AWAITED;
      }
      if (inStep) {
        return Offer.IN_STEP;
      }
      RangeRows.Presence presence = rows.presence(adId);
      // A newcomer's budget may have been written a moment before it was subscribed.
      boolean predatesComputer = first && rows.readAt() - takenAt < 0;
      if (presence == RangeRows.Presence.DOUBTFUL
          || range.changedSinceRead(adId)
          || (predatesComputer && presence == RangeRows.Presence.ABSENT)) {
        return Offer.NONE;
      }
      return predatesComputer && !range.recent() ? Offer.AWAITED : Offer.ROW;
    }
  }

  /** Takes the row and is in step. Null if the offer has gone meanwhile. */
  public @Nullable Row take(boolean first, long millis) {
    RangeRows rows;
    synchronized (range) {
      Offer offer = offer(first);
      rows = range.rows();
      if (rows == null || (offer != Offer.ROW && offer != Offer.IN_STEP)) {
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
  public void forgetRow() {
    synchronized (range) {
      inStep = false;
      confirmed = false;
    }
  }

  /** The computer knows better than any read that began before {@code nanos}. */
  public void ignoreRowsBefore(long nanos) {
    synchronized (range) {
      leaveStep();
      notBefore = nanos;
      anyRowWillDo = false;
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

  /** The range's lease, if the computer has been resting. */
  public @Nullable Freshness restedOn() {
    synchronized (range) {
      return state == State.AWAKE ? null : range.lease();
    }
  }

  /** Ends a step of the computer. Returns whether it rests now. */
  public boolean endStep(boolean wantsRest) {
    return range.endStep(this, wantsRest);
  }

  /** Whether the sweep has ended, so that the subscription is of no more use. */
  public boolean closed() {
    return range.closed();
  }

  public void close() {
    range.remove(this);
  }
}

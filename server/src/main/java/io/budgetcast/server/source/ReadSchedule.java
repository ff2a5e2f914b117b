package io.budgetcast.server.source;

import io.budgetcast.server.decision.Decision;
import io.budgetcast.server.time.Backoff;
import org.jspecify.annotations.Nullable;

/**
 * When one ad is next to be read, and whether by itself or through the sweep. It is not
 * thread-safe.
 */
final class ReadSchedule {
  enum Way {
    /** A read of this ad alone, when {@link #untilRead} has passed. */
    POLL,
    /** The sweep's row, when {@link #untilRow} has passed. */
    TAKE_ROW,
    LEAVE_TO_SWEEP
  }

  /** The next read may be this much slower than the slowest recent one. */
  private static final double SLOW_READ_MARGIN = 1.5;

  private final FeedTools tools;
  private boolean urgent;
  private boolean budgetOwed = true;
  private boolean fromSweep;
  private int failures;
  private float jitter = 1;

  /** The part of its period after which the budget is due again. */
  private float budgetJitter;

  /** When the last read ended, well or not; before the first, when the computer began. */
  private long endedAt;

  /** Whether that read brought nothing newer, as when the last budget stands in for Cassandra. */
  private boolean nothingNewer;

  ReadSchedule(FeedTools tools, boolean failing) {
    this.tools = tools;
    endedAt = tools.ticker().nanos();
    failures = failing ? 1 : 0;
  }

  boolean failing() {
    return failures > 0;
  }

  boolean urgent() {
    return urgent;
  }

  boolean budgetOwed() {
    return budgetOwed;
  }

  long endedAt() {
    return endedAt;
  }

  /** Has the ad read at once, with its budget. */
  void hurry() {
    urgent = true;
    budgetOwed = true;
  }

  void began(boolean rowOfSweep) {
    urgent = false;
    fromSweep = rowOfSweep;
  }

  /** The sweep has found the last reading unchanged. */
  void confirmed() {
    nothingNewer = false;
  }

  Way way(
      RangeSubscription.Offer offer,
      boolean first,
      boolean onSafetyNet,
      Freshness.Pushed pushed,
      long interval) {
    if (offer == RangeSubscription.Offer.ROW) {
      return Way.TAKE_ROW;
    }
    if (offer == RangeSubscription.Offer.NONE || urgent || (failing() && !fromSweep)) {
      return Way.POLL;
    }
    if (first) {
      // A range on its safety net may not be read again for a long time.
      return onSafetyNet && offer == RangeSubscription.Offer.AWAITED
          ? Way.POLL
          : Way.LEAVE_TO_SWEEP;
    }
    if (offer == RangeSubscription.Offer.UNREAD || interval < tools.longestPoll()) {
      return Way.POLL;
    }
    if (offer == RangeSubscription.Offer.IN_STEP && pushed == Freshness.Pushed.SOME_SPEND) {
      return Way.TAKE_ROW;
    }
    return onSafetyNet && pushed != Freshness.Pushed.EVERYTHING ? Way.POLL : Way.LEAVE_TO_SWEEP;
  }

  /**
   * The row that the computer has already is taken again only to read Redis, at the pace of a poll.
   */
  long untilRow(RangeSubscription.Offer offer, long now) {
    if (failing() && fromSweep && !urgent) {
      return untilRetry(now);
    }
    return offer == RangeSubscription.Offer.ROW
        ? 0
        : until(endedAt, tools.longestPoll(), jitter, now);
  }

  void failed() {
    ended();
    failures++;
  }

  void succeeded(Reading fresh, @Nullable Reading before) {
    ended();
    failures = 0;
    budgetOwed = urgent;
    nothingNewer = before != null && fresh.nanos() - before.nanos() <= 0;
    if (before == null || nothingNewer || fresh.budgetNanos() != before.budgetNanos()) {
      // Jitter leaves a twentieth of the longest interval for the read. On a cold or stalling store
      // that is too little, so polls then begin earlier, by up to another fifth.
      double needed = SLOW_READ_MARGIN * tools.gate().slowestNanos() / tools.longestPoll();
      budgetJitter = (float) (jitter - Math.min(0.2, Math.max(0, needed - 0.05)));
    }
    if (before == null) {
      // The second read comes at any point of the interval. It finds the rate sooner, and it
      // scatters ads that were subscribed together.
      budgetJitter -= (float) (0.7 * tools.random().getAsDouble());
    }
  }

  private void ended() {
    endedAt = tools.ticker().nanos();
    // Jitter only shortens, which leaves time for the read itself within the longest interval.
    jitter = (float) (0.8 + 0.15 * tools.random().getAsDouble());
  }

  /** The time between reads of the ad's spend, by how soon it or its groups could run out. */
  long interval(Decision decision, long forGroups, Freshness.Pushed pushed) {
    return pushed == Freshness.Pushed.EVERYTHING
        ? tools.longestPoll()
        : Math.min(
            tools
                .settings()
                .polling()
                .intervalNanos(
                    decision, tools.throttles().delay().get(), pushed != Freshness.Pushed.NOTHING),
            Polling.memberIntervalNanos(forGroups, decision.demand()));
  }

  long untilRead(@Nullable Reading last, long interval, boolean allPushed, long now) {
    if (urgent) {
      return 0;
    }
    if (failing()) {
      return untilRetry(now);
    }
    long untilBudget = untilBudget(last, allPushed, now);
    return last == null || interval >= tools.longestPoll()
        ? untilBudget
        : Math.min(
            untilBudget, until(nothingNewer ? endedAt : last.nanos(), interval, jitter, now));
  }

  private long untilRetry(long now) {
    return until(endedAt, Backoff.after(failures, tools.longestPoll()), jitter, now);
  }

  long untilBudget(@Nullable Reading last, boolean allPushed, long now) {
    if (last == null || budgetOwed) {
      return 0;
    }
    long period = allPushed ? tools.settings().safetyNet().toNanos() : tools.longestPoll();
    // Counted from the read and not from its end, so that replicas which share it fall due
    // together.
    return until(nothingNewer ? endedAt : last.budgetNanos(), period, budgetJitter, now);
  }

  private static long until(long from, long period, double share, long now) {
    return from + (long) (period * share) - now;
  }
}

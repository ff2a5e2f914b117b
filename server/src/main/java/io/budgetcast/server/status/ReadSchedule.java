package io.budgetcast.server.status;

import io.budgetcast.server.budget.BurnRate;
import io.budgetcast.server.budget.Polling;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Verdict;
import io.budgetcast.server.source.Freshness;
import io.budgetcast.server.source.RangeSubscription;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * When one ad is next to be read, and whether by itself or through the sweep. It is not
 * thread-safe.
 */
final class ReadSchedule {
  enum Way {
    /** A read of this ad alone, when {@link #untilRead} has passed. */
    POINT_READ,
    /** The sweep's row, when {@link #untilAdoption} has passed. */
    ADOPT,
    LEAVE_TO_SWEEP
  }

  private static final long FIRST_RETRY = Duration.ofMillis(250).toNanos();

  /** The next read may be this much slower than the slowest recent one. */
  private static final double SLOW_READ_MARGIN = 1.5;

  private final AdTracker.Tools tools;
  private @Nullable BurnRate rate;
  private boolean urgent;
  private boolean budgetOwed = true;
  private boolean adopted;
  private byte failures;
  private float jitter = 1;

  /** The part of its period after which the budget is due again. */
  private float budgetJitter;

  /** When the last read ended, well or not; before the first, when the computer began. */
  private long endedAt;

  /** Whether that read brought nothing newer, as when the last budget stands in for Cassandra. */
  private boolean nothingNewer;

  ReadSchedule(AdTracker.Tools tools, boolean afterFailure) {
    this.tools = tools;
    endedAt = tools.ticker().nanos();
    failures = (byte) (afterFailure ? 1 : 0);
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

  void began(Way way) {
    urgent = false;
    adopted = way == Way.ADOPT;
  }

  void unchangedUntil(long nanos) {
    rate = rate == null ? null : rate.unchangedUntil(nanos);
    nothingNewer = false;
  }

  Way way(
      RangeSubscription.Feed feed, boolean onSafetyNet, Freshness.Pushed pushed, long interval) {
    if (feed == RangeSubscription.Feed.OFFERED) {
      return Way.ADOPT;
    }
    if (feed == RangeSubscription.Feed.NONE || urgent || (failing() && !adopted)) {
      return Way.POINT_READ;
    }
    if (rate == null) {
      return Way.LEAVE_TO_SWEEP;
    }
    if (feed == RangeSubscription.Feed.UNREAD || interval < longest()) {
      return Way.POINT_READ;
    }
    if (feed == RangeSubscription.Feed.IN_STEP && pushed == Freshness.Pushed.SOME_SPEND) {
      return Way.ADOPT;
    }
    return onSafetyNet && pushed != Freshness.Pushed.EVERYTHING
        ? Way.POINT_READ
        : Way.LEAVE_TO_SWEEP;
  }

  /**
   * The row that the computer has already is adopted again only to read Redis, at the pace of a
   * poll.
   */
  long untilAdoption(RangeSubscription.Feed feed, long now) {
    if (failing() && adopted && !urgent) {
      return untilRetry(now);
    }
    return feed == RangeSubscription.Feed.OFFERED
        ? 0
        : endedAt + (long) (longest() * (double) jitter) - now;
  }

  void failed() {
    ended();
    failures = (byte) Math.min(failures + 1, 11);
  }

  /** Takes a good read, the one before it, and the good one with all spend that has been heard. */
  void succeeded(Reading fresh, @Nullable Reading before, Reading current) {
    ended();
    failures = 0;
    budgetOwed = urgent;
    nothingNewer = before != null && fresh.nanos() - before.nanos() <= 0;
    if (before == null || nothingNewer || fresh.budgetNanos() != before.budgetNanos()) {
      budgetJitter = (float) (jitter - shareForSlowReads());
    }
    if (rate == null) {
      // The second read comes at any point of the interval. It finds the burn rate sooner, and it
      // scatters ads that were subscribed together.
      budgetJitter -= (float) (0.7 * tools.random().getAsDouble());
    }
    rate =
        rate == null
            ? BurnRate.first(current.spend(), current.nanos())
            : rate.next(current.spend(), current.nanos());
  }

  private void ended() {
    endedAt = tools.ticker().nanos();
    // Jitter only shortens, which leaves time for the read itself within the longest interval.
    jitter = (float) (0.8 + 0.15 * tools.random().getAsDouble());
  }

  /**
   * Jitter leaves at least a twentieth of the longest interval for the read. On a cold or stalling
   * store that is too little, so polls then begin earlier, by up to another fifth.
   */
  private double shareForSlowReads() {
    double needed = SLOW_READ_MARGIN * tools.gate().slowestNanos() / longest();
    return Math.min(0.2, Math.max(0, needed - 0.05));
  }

  /**
   * The time between reads of the ad's spend that is called for by how soon it or its groups could
   * run out.
   */
  long interval(@Nullable Verdict verdict, long forGroups, boolean allPushed) {
    if (verdict == null || rate == null) {
      return 0;
    }
    return allPushed
        ? longest()
        : Math.min(
            tools.settings().polling().intervalNanos(verdict, rate),
            Polling.memberIntervalNanos(forGroups, rate));
  }

  long untilRead(@Nullable Reading last, long interval, boolean allPushed, long now) {
    if (urgent) {
      return 0;
    }
    if (failing()) {
      return untilRetry(now);
    }
    long untilBudget = untilBudget(last, allPushed, now);
    if (last == null || interval >= longest()) {
      return untilBudget;
    }
    return Math.min(
        untilBudget,
        (nothingNewer ? endedAt : last.nanos()) + (long) (interval * (double) jitter) - now);
  }

  private long untilRetry(long now) {
    return endedAt
        + (long) (Math.min(longest(), FIRST_RETRY << (failures - 1)) * (double) jitter)
        - now;
  }

  long untilBudget(@Nullable Reading last, boolean allPushed, long now) {
    if (last == null || budgetOwed) {
      return 0;
    }
    long period = allPushed ? tools.settings().safetyNet().toNanos() : longest();
    // Counted from the read and not from its end, so that replicas which share it fall due
    // together.
    return (nothingNewer ? endedAt : last.budgetNanos())
        + (long) (period * (double) budgetJitter)
        - now;
  }

  private long longest() {
    return tools.settings().polling().longest().toNanos();
  }
}

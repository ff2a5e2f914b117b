package io.budgetcast.server.group;

import com.google.common.math.LongMath;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BurnRate;
import io.budgetcast.server.budget.Polling;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.budget.Verdict;
import io.budgetcast.server.source.SharedRate;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * How fast one group spends: for its early stop, and for how often its members must be polled.
 *
 * <p>Polled members report in lumps, so the flow is looked at only once in each of their intervals.
 */
final class GroupRate {
  private static final long SHORTEST_LOOK = Duration.ofMillis(50).toNanos();

  /** One group's members are polled at most 2,000 times a second together. */
  private static final long NANOS_PER_POLL = 500_000;

  private final GroupTools tools;
  private final @Nullable SharedRate held;
  private final Runnable onNote;
  private boolean readingNote;
  private volatile boolean noteFailed;
  private @Nullable BurnRate burn;

  /** What makes the flow begin at the group's total, by which a new group is known. */
  private long offset;

  private long lookedAt;
  private long pollNanos = Long.MAX_VALUE;
  private boolean watchful;

  /** {@code onNote} may be run on any thread. */
  GroupRate(long key, GroupTools tools, Runnable onNote) {
    this.tools = tools;
    this.onNote = onNote;
    held = tools.rates() == null ? null : new SharedRate(key, tools.rates());
  }

  /** Whether the noted rate has been read. If not, a read is under way or has failed. */
  boolean ready() {
    if (held == null || held.everRead()) {
      return true;
    }
    if (!readingNote) {
      readingNote = true;
      held.readNoteInTurn()
          .whenComplete(
              (done, failure) -> {
                noteFailed = failure != null;
                onNote.run();
              });
    }
    return false;
  }

  boolean failed() {
    return noteFailed && held != null && !held.everRead();
  }

  /** Has a failed read of the note made again. */
  void retry() {
    readingNote = false;
    noteFailed = false;
  }

  /** Looks at a tally that is whole, and narrows the verdict of the exact rules. */
  Verdict narrow(
      Verdict exact, Budget budget, Spend spend, RunningSum tally, ReadAges ages, long millis) {
    BurnRate rate = look(tally, ages);
    Verdict verdict = stop(exact, budget, spend, millis);
    watchful = verdict.phase() != Verdict.Phase.FREE || rate.microsPerSecond() >= 1;
    pollNanos =
        ages.spendIsPushed()
            ? Long.MAX_VALUE
            : rounded(
                Math.max(
                    tally.ads() * NANOS_PER_POLL,
                    tools.settings().polling().intervalNanos(verdict, rate)));
    return verdict;
  }

  /** The early stop at the last known rate. */
  Verdict stop(Verdict exact, Budget budget, Spend spend, long millis) {
    return held == null ? exact : held.stop().apply(exact, budget, spend, millis);
  }

  private BurnRate look(RunningSum tally, ReadAges ages) {
    BurnRate before = burn;
    if (before != null && ages.now - lookedAt < betweenLooks(ages)) {
      return before;
    }
    offset = before == null ? tally.total() - tally.flow() : offset;
    Spend flow = Spend.of(LongMath.saturatedAdd(offset, tally.flow()), 0);
    BurnRate after = before == null ? BurnRate.first(flow, ages.now) : before.next(flow, ages.now);
    burn = after;
    lookedAt = ages.now;
    if (held != null) {
      held.see(flow.highest(), ages.now);
    }
    return after;
  }

  private long betweenLooks(ReadAges ages) {
    return ages.spendIsPushed()
        ? SHORTEST_LOOK
        : Math.min(pollNanos, tools.settings().polling().longest().toNanos());
  }

  /** Down to a power of two of the shortest interval, since each change wakes every member. */
  private long rounded(long interval) {
    Polling polling = tools.settings().polling();
    long shortest = polling.shortest().toNanos();
    return interval >= polling.longest().toNanos()
        ? Long.MAX_VALUE
        : shortest * Long.highestOneBit(Math.max(1, interval / shortest));
  }

  long pollNanos() {
    return pollNanos;
  }

  /** When to look again though no member has spoken, so that the rate can fall. */
  long nanosUntilLook(ReadAges ages) {
    return watchful
        ? Math.max(betweenLooks(ages), ages.spendIsPushed() ? tools.reviewNanos() : 0)
        : Long.MAX_VALUE;
  }

  void blind() {
    if (held != null) {
      held.blind();
    }
  }

  /** Takes the verdict by which the members are served from now on. */
  void judged(Verdict verdict) {
    if (held != null) {
      held.judged(verdict);
    }
  }

  void close() {
    if (held != null) {
      held.close();
    }
  }
}

package io.budgetcast.server.source.group;

import com.google.common.math.LongMath;
import io.budgetcast.server.decision.Decision;
import io.budgetcast.server.decision.Flow;
import io.budgetcast.server.rule.Verdict;
import io.budgetcast.server.source.Freshness;
import io.budgetcast.server.source.Polling;
import io.budgetcast.server.source.SharedThrottle;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.function.BooleanSupplier;

/**
 * What one capped group's demand is estimated from, and how often its members must be polled for
 * it. Polled members report in lumps, so their sum is sampled only once in each of their intervals.
 */
public final class GroupFlow {
  private static final long SHORTEST_SAMPLE = Duration.ofMillis(50).toNanos();

  /** One group's members are polled at most 2,000 times a second together. */
  private static final long NANOS_PER_POLL = 500_000;

  private final GroupTools tools;
  private final BooleanSupplier spendIsPushed;
  private final SharedThrottle throttle;
  private OptionalLong sample = OptionalLong.empty();
  private long sampledAt;
  private long seenAt;
  private long credited;

  /** What makes the flow begin at the group's total, by which a new group is known. */
  private long offset;

  private long pollNanos = Long.MAX_VALUE;

  GroupFlow(long key, GroupTools tools, BooleanSupplier spendIsPushed, Runnable alarm) {
    this.tools = tools;
    this.spendIsPushed = spendIsPushed;
    throttle = new SharedThrottle(key, tools.throttles(), alarm);
  }

  /** Why no status may be given, or {@link Verdict#OPEN}. */
  public Verdict problem() {
    return throttle.problem();
  }

  /**
   * Takes the figures of a sum that has all its members.
   *
   * @param risen what members have spent while they were members
   * @param listedAt when the store last said who the members are
   */
  public void see(long total, long risen, long creditedNow, long listedAt, long now) {
    if (sample.isEmpty() || now - sampledAt >= betweenSamples() || creditedNow != credited) {
      offset = sample.isEmpty() ? total - risen : offset;
      sample = OptionalLong.of(LongMath.saturatedAdd(offset, risen));
      sampledAt = now;
      // A sum that stands still in an outage must not look like a lack of demand.
      long nextReadAt = listedAt + tools.settings().polling().longest().toNanos();
      seenAt = tools.freshness().apply(nextReadAt - now < 0 ? nextReadAt : now).spendSeenAt(now);
      credited = creditedNow;
    }
  }

  public Flow flow() {
    return sample.isEmpty()
        ? Flow.UNSEEN
        : new Flow(
            sample, seenAt, credited, tools.throttles().delay().get(), throttle.shared(credited));
  }

  private long betweenSamples() {
    return spendIsPushed.getAsBoolean()
        ? SHORTEST_SAMPLE
        : Math.min(pollNanos, tools.settings().polling().longest().toNanos());
  }

  /** Returns the nanoseconds until the group is to be decided again though no member has spoken. */
  public long follow(Decision decision, Flow flow, int members) {
    Polling polling = tools.settings().polling();
    long interval =
        Math.max(
            members * NANOS_PER_POLL,
            polling.intervalNanos(
                decision,
                flow.delay(),
                tools.freshness().apply(sampledAt).pushed() != Freshness.Pushed.NOTHING));
    long shortest = polling.shortest().toNanos();
    if (!decision.verdict().isPending()) {
      // Down to a power of two of the shortest interval, since each change wakes every member.
      pollNanos =
          spendIsPushed.getAsBoolean() || interval >= polling.longest().toNanos()
              ? Long.MAX_VALUE
              : shortest * Long.highestOneBit(Math.max(1, interval / shortest));
    }
    // Demand can fall only if it is sampled.
    boolean spending = decision.isThrottled() || decision.demand().microsPerSecond() >= 1;
    return Math.min(
        throttle.follow(decision, flow),
        spending
            ? Math.max(betweenSamples(), spendIsPushed.getAsBoolean() ? tools.reviewNanos() : 0)
            : Long.MAX_VALUE);
  }

  /** How soon the group needs its members' spend again, where that is not pushed. */
  public long pollNanos() {
    return pollNanos;
  }

  public void close() {
    throttle.close();
  }
}

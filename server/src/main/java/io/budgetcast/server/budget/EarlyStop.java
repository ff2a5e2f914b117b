package io.budgetcast.server.budget;

import java.time.Duration;

/**
 * Stops an ad before its cap by the spend that is still on its way, and lets it use up the rest in
 * short turns.
 *
 * <p>The calendar is cut into cycles of several delays, shifted by a hash of the ad's id. A held ad
 * runs at the start of each, for as long as it takes to spend a part of what is left, and rests
 * while that is reported. So the turns shorten, there is one at most in a cycle, and replicas that
 * know the same spend and rate take them together.
 *
 * @param delay the average time from serving an ad to its spend being reported
 * @param microsPerSecond how fast the ad spends while it is served
 * @param knowledge what that rate rests on
 */
public record EarlyStop(Duration delay, double microsPerSecond, Knowledge knowledge) {
  public enum Knowledge {
    /** The ad's spend has been seen once. */
    NONE,
    /** The ad has only just begun to spend, and most of that is not reported yet. */
    RISING,
    MEASURED
  }

  /**
   * How many delays' worth of spend are held back: one is on its way, and the rest allows for
   * bursts and a wrong setting.
   */
  private static final double RESERVE_DELAYS = 5;

  /** What a turn should spend of the rest. Demand can rise fourfold before a turn overspends. */
  private static final double TURN_SHARE = 0.25;

  private static final int CYCLE_DELAYS = 5;

  /** A shorter turn would be over before engines had heard of it. */
  private static final long SHORTEST_TURN_MILLIS = 25;

  /** About what it takes to see spend and tell the engines. */
  private static final long OWN_DELAY_MILLIS = 100;

  public static long cycleMillis(Duration delay) {
    return Math.max(1000, CYCLE_DELAYS * (delay.toMillis() + OWN_DELAY_MILLIS));
  }

  /** Narrows the verdict of the exact rules. */
  public Verdict apply(Verdict exact, Budget budget, Spend spend, long now) {
    if (exact.status() != Status.AVAILABLE || !budget.capped()) {
      return exact;
    }
    long left = Rules.left(budget, spend, now);
    double reserve =
        microsPerSecond * RESERVE_DELAYS * (delay.toMillis() + OWN_DELAY_MILLIS) / 1000;
    if (left > reserve) {
      return new Verdict(
          Status.AVAILABLE,
          exact.reason(),
          exact.until(),
          Math.min(exact.headroom(), (long) Math.ceil(left - reserve)),
          exact.share(),
          knowledge == Knowledge.MEASURED || (knowledge == Knowledge.NONE && exact.share() > 0.5)
              ? Verdict.Phase.FREE
              : Verdict.Phase.UNMEASURED);
    }
    long cycle = cycleMillis(delay);
    long begun = now - Math.floorMod(now - Release.shift(budget.id(), cycle), cycle);
    long turn = (long) (1000 * TURN_SHARE * left / microsPerSecond);
    return turn >= SHORTEST_TURN_MILLIS && now < begun + turn
        ? new Verdict(
            Status.AVAILABLE,
            Reasons.IN_TURN,
            Math.min(exact.until(), begun + turn),
            Math.min(exact.headroom(), left / 5 + 1),
            exact.share(),
            Verdict.Phase.SETTLING)
        : new Verdict(
            Status.EXHAUSTED,
            Reasons.HELD,
            Math.min(exact.until(), begun + cycle),
            0,
            0,
            Verdict.Phase.SETTLING);
  }
}

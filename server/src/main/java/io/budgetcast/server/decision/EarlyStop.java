package io.budgetcast.server.decision;

import io.budgetcast.server.budget.Status;
import io.budgetcast.server.rule.Reason;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Slices;
import io.budgetcast.server.rule.Verdict;
import java.time.Duration;

/**
 * Stops an ad before its cap by the spend that is still on its way, and lets it use up the rest in
 * short turns.
 *
 * <p>The calendar is cut into cycles of several delays, shifted by a hash of the ad's id. A held ad
 * runs at the start of each, for as long as it takes to spend a part of what is left, and rests
 * while that is reported. So the turns shorten, there is one at most in a cycle, and replicas that
 * know the same spend and rate take them together.
 */
public final class EarlyStop {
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

  private EarlyStop() {}

  public static long cycleMillis(Duration delay) {
    return Math.max(1000, CYCLE_DELAYS * (delay.toMillis() + OWN_DELAY_MILLIS));
  }

  /** Narrows the verdict of the exact rules. Without a delay it does nothing. */
  static Verdict narrow(Verdict exact, long id, SpendRate rate, Duration delay, long now) {
    long left = exact.room().toCap();
    if (delay.isZero() || !exact.hasRoom() || left == Long.MAX_VALUE) {
      return exact;
    }
    double reserve =
        rate.microsPerSecond() * RESERVE_DELAYS * (delay.toMillis() + OWN_DELAY_MILLIS) / 1000;
    if (left > reserve) {
      // An ad that has been seen only once is no worry while over half of its budget is left.
      boolean unmeasured =
          rate.isRising(delay) || (!rate.isMeasured() && exact.room().share() <= 0.5);
      return running(
          exact,
          exact.reason(),
          Long.MAX_VALUE,
          (long) Math.ceil(left - reserve),
          unmeasured ? Verdict.Phase.UNMEASURED : Verdict.Phase.FREE);
    }
    long cycle = cycleMillis(delay);
    long begun = now - Math.floorMod(now - Slices.shift(id, cycle), cycle);
    long turn = (long) (1000 * TURN_SHARE * left / rate.microsPerSecond());
    return turn >= SHORTEST_TURN_MILLIS && now < begun + turn
        ? running(exact, Reasons.IN_TURN, begun + turn, left / 5 + 1, Verdict.Phase.SETTLING)
        : new Verdict(
            Status.EXHAUSTED,
            Reasons.HELD,
            Math.min(exact.until(), begun + cycle),
            Verdict.Room.NONE,
            Verdict.Phase.SETTLING);
  }

  /** A verdict that is pending stays so. */
  private static Verdict running(
      Verdict exact, Reason reason, long until, long room, Verdict.Phase phase) {
    return new Verdict(
        exact.status(),
        exact.isPending() ? exact.reason() : reason,
        Math.min(exact.until(), until),
        exact.room().atMost(room),
        exact.isPending() ? exact.phase() : phase);
  }
}

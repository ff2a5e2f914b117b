package io.budgetcast.server.source;

import io.budgetcast.server.decision.Decision;
import io.budgetcast.server.decision.Demand;
import io.budgetcast.server.decision.Pace;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import java.time.Duration;

/** Chooses the time between an ad's reads from how soon it could run out. */
public record Polling(Duration shortest, Duration longest) {
  /** At its present demand, an ad is read this often before it reaches its cap. */
  private static final int READS_BEFORE_CAP = 4;

  private static final int READS_PER_BAND = 2;

  private static final double NEAR_SHARE = Verdict.Room.NEAR_SHARE;

  /** An ad that sits near its cap without spending is read this many times less often. */
  private static final int IDLE_SLOWDOWN = 10;

  /** Within the last tenth of a cap, a spending ad waits at most this many shortest intervals. */
  private static final int LAST_TENTH_SLOWDOWN = 4;

  /**
   * The time until the next read.
   *
   * @param delay the reporting delay
   * @param pushed whether a ledger brings spend between reads
   */
  public long intervalNanos(Decision decision, Duration delay, boolean pushed) {
    Verdict verdict = decision.verdict();
    // No burst can end an ad that its pace holds back.
    boolean paced = decision.isThrottled() && verdict.reason().equals(Reasons.PACING);
    long interval = intervalNanos(verdict, paced ? 1 : verdict.room().share(), decision.demand());
    // A pass rate that answers to older spend than this would swing.
    long forRate =
        Math.max(delay.toNanos(), (long) (Pace.bandSeconds(delay) * 1e9 / READS_PER_BAND));
    return decision.isThrottled() && !pushed
        ? Math.min(interval, Math.max(shortest.toNanos(), forRate))
        : interval;
  }

  private long intervalNanos(Verdict verdict, double share, Demand demand) {
    if (!verdict.hasRoom()) {
      return longest.toNanos();
    }
    double least = (double) shortest.toNanos();
    double most = (double) longest.toNanos();

    double byRate = 1e9 * verdict.room().micros() / demand.microsPerSecond() / READS_BEFORE_CAP;
    double byShare = most * Math.pow(share / NEAR_SHARE, 2);
    if (demand.isIdle()) {
      byShare = Math.max(byShare, least * IDLE_SLOWDOWN);
    } else if (share <= NEAR_SHARE / 2) {
      byShare = Math.min(byShare, least * LAST_TENTH_SLOWDOWN);
    }
    return (long) Math.max(least, Math.min(most, Math.min(byRate, byShare)));
  }

  /** The time between reads of a member whose groups ask for {@code wanted}. */
  public static long memberIntervalNanos(long wanted, Demand demand) {
    return demand.isIdle() && wanted < Long.MAX_VALUE ? wanted * IDLE_SLOWDOWN : wanted;
  }
}

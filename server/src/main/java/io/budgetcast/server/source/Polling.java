package io.budgetcast.server.source;

import io.budgetcast.server.budget.Status;
import io.budgetcast.server.decision.SpendRate;
import io.budgetcast.server.rule.Verdict;
import java.time.Duration;

/** Chooses the time between an ad's reads from how soon it could run out. */
public record Polling(Duration shortest, Duration longest) {
  /** At its present rate, an ad is read this often before it reaches its cap. */
  private static final int READS_BEFORE_CAP = 4;

  /** With less than this share of a cap left, a burst could end an ad whatever its rate. */
  private static final double NEAR_SHARE = 0.2;

  /** An ad that sits near its cap without spending is read this many times less often. */
  private static final int IDLE_SLOWDOWN = 10;

  /** Within the last tenth of a cap, a spending ad waits at most this many shortest intervals. */
  private static final int LAST_TENTH_SLOWDOWN = 4;

  /** Whether a burst could end the ad, whatever its rate. */
  public static boolean nearCap(Verdict verdict) {
    return verdict.hasRoom() && verdict.room().share() < NEAR_SHARE;
  }

  public long intervalNanos(Verdict verdict, SpendRate rate) {
    if (verdict.phase() != Verdict.Phase.FREE && !verdict.isPending()) {
      boolean inTurn =
          verdict.phase() == Verdict.Phase.SETTLING && verdict.status() == Status.AVAILABLE;
      return Math.min(longest.toNanos(), shortest.toNanos() * (inTurn ? 1 : LAST_TENTH_SLOWDOWN));
    }
    if (!verdict.hasRoom()) {
      return longest.toNanos();
    }
    double least = (double) shortest.toNanos();
    double most = (double) longest.toNanos();
    double share = verdict.room().share();
    double byRate = 1e9 * verdict.room().toLimit() / rate.microsPerSecond() / READS_BEFORE_CAP;
    double byShare = most * Math.pow(share / NEAR_SHARE, 2);
    if (rate.isIdle()) {
      byShare = Math.max(byShare, least * IDLE_SLOWDOWN);
    } else if (share <= NEAR_SHARE / 2) {
      byShare = Math.min(byShare, least * LAST_TENTH_SLOWDOWN);
    }
    return (long) Math.max(least, Math.min(most, Math.min(byRate, byShare)));
  }

  /** The time between reads of a member whose groups ask for {@code wanted}. */
  public static long memberIntervalNanos(long wanted, SpendRate rate) {
    return rate.isIdle() && wanted < Long.MAX_VALUE ? wanted * IDLE_SLOWDOWN : wanted;
  }
}

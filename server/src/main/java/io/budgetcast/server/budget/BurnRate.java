package io.budgetcast.server.budget;

import java.time.Duration;
import java.util.OptionalLong;

/**
 * A cautious estimate of how fast an ad spends: it rises at once to the fastest rate seen, and
 * falls by half every ten seconds.
 *
 * @param spentAt when spend last rose, or was first seen, in monotonic nanoseconds
 */
public record BurnRate(
    double microsPerSecond, long seenTotal, long seenToday, long seenAt, long spentAt) {
  private static final double HALF_LIFE_SECONDS = 10;
  private static final long IDLE_AFTER = Duration.ofMinutes(1).toNanos();

  public static BurnRate first(Spend spend, long nanos) {
    return new BurnRate(0, counted(spend.total()), counted(spend.today()), nanos, nanos);
  }

  public BurnRate next(Spend spend, long nanos) {
    return next(counted(spend.total()), counted(spend.today()), nanos);
  }

  private BurnRate next(long total, long today, long nanos) {
    double seconds = Math.max(nanos - seenAt, 1_000_000) / 1e9;
    double rise = (double) Math.max(0, Math.max(total - seenTotal, today - seenToday));
    double faded = microsPerSecond * Math.pow(0.5, seconds / HALF_LIFE_SECONDS);
    return new BurnRate(
        Math.max(faded, rise / seconds), total, today, nanos, rise > 0 ? nanos : spentAt);
  }

  /** A read that began then has found the spend as it was. */
  public BurnRate unchangedUntil(long nanos) {
    return nanos - seenAt > 0 ? next(seenTotal, seenToday, nanos) : this;
  }

  public boolean idle() {
    return seenAt - spentAt > IDLE_AFTER;
  }

  private static long counted(OptionalLong figure) {
    return Math.max(0, figure.orElse(0));
  }
}

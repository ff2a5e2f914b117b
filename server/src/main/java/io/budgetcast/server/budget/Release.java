package io.budgetcast.server.budget;

import java.math.BigInteger;
import java.time.Duration;

/**
 * How much of an evenly paced budget may have been spent by now.
 *
 * <p>The budget is spread over a window: the part of today that lies within the flight, or without
 * a daily cap the whole flight. The window is cut into slices, and each slice releases what a
 * straight line would have reached by its end, so whatever is unspent carries over. The cuts are
 * shifted by a hash of the ad's id, which spreads the moments at which ads reopen and is equal on
 * all replicas.
 *
 * @param amount the micros released so far
 * @param slice about how many micros one slice releases
 * @param next when the next slice begins
 */
record Release(long amount, long slice, long next) {
  private static final long LONGEST_SLICE = Duration.ofMinutes(5).toMillis();
  private static final int FEWEST_SLICES = 100;

  static Release at(long now, Budget budget) {
    long start = budget.startsAt().orElse(Long.MIN_VALUE);
    long end = budget.endsAt().orElse(Long.MAX_VALUE);
    if (budget.daily().isEmpty()) {
      return over(start, end, budget.total().getAsLong(), budget.adId(), now);
    }
    Day day = Day.at(now, budget.zone());
    return over(
        Math.max(start, day.start()),
        Math.min(end, day.end()),
        budget.daily().getAsLong(),
        budget.adId(),
        now);
  }

  private static Release over(long start, long end, long cap, long adId, long now) {
    BigInteger window = between(start, end);
    long length =
        Math.max(
            1,
            Math.min(LONGEST_SLICE, window.divide(BigInteger.valueOf(FEWEST_SLICES)).longValue()));
    long shift = shift(adId, length);
    long next = Math.min(end, now + length - Math.floorMod(now - shift, length));
    return new Release(
        part(cap, between(start, next), window),
        part(cap, BigInteger.valueOf(length), window),
        next);
  }

  /** Spreads ads evenly over a period. */
  static long shift(long adId, long period) {
    return ((adId * 0x9E3779B97F4A7C15L) >>> 32) % period;
  }

  private static BigInteger between(long from, long to) {
    return BigInteger.valueOf(to).subtract(BigInteger.valueOf(from));
  }

  /** Rounds up, so that the first slice of even the smallest budget releases something. */
  private static long part(long cap, BigInteger elapsed, BigInteger window) {
    return BigInteger.valueOf(cap)
        .multiply(elapsed)
        .add(window)
        .subtract(BigInteger.ONE)
        .divide(window)
        .longValueExact();
  }
}

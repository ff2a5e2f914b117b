package io.budgetcast.server.budget;

import java.math.BigInteger;
import java.time.Duration;

/**
 * How much of a paced budget may have been spent by now.
 *
 * <p>An amount is spread over the scheduled time of a window, such as the part of today that lies
 * within the flight. That time is cut into slices, and each slice releases what a straight line
 * would have reached by its end, so whatever is unspent carries over. The cuts are shifted by a
 * hash of the ad's id, which spreads the moments at which ads reopen and is equal on all replicas.
 *
 * @param amount the micros released so far
 * @param slice about how many micros one slice releases
 * @param next when the next slice begins
 */
record Release(long amount, long slice, long next) {
  private static final long LONGEST_SLICE = Duration.ofMinutes(5).toMillis();
  private static final int FEWEST_SLICES = 100;

  /** Times are held to within this of 1970, so that their differences fit into 64 bits. */
  private static final long FURTHEST = Long.MAX_VALUE / 4;

  /** For even pacing: the daily cap over today, or else the total over the flight. */
  static Release at(long now, Budget budget) {
    return budget.daily().isPresent()
        ? ofToday(budget.daily().getAsLong(), budget, now)
        : over(
            inFlight(Long.MIN_VALUE, Long.MAX_VALUE, budget),
            budget.total().getAsLong(),
            budget,
            now);
  }

  static Release ofToday(long amount, Budget budget, long now) {
    Day day = Day.at(now, budget.zone());
    return over(inFlight(day.start(), day.end(), budget), amount, budget, now);
  }

  /** The part of that time which lies within the flight. */
  static Window inFlight(long start, long end, Budget budget) {
    return new Window(
        Math.max(-FURTHEST, Math.max(start, budget.startsAt().orElse(start))),
        Math.min(FURTHEST, Math.min(end, budget.endsAt().orElse(end))));
  }

  static long scheduled(Window window, Budget budget) {
    return budget.schedule().openBetween(window.start(), window.end(), budget.zone());
  }

  private static Release over(Window window, long amount, Budget budget, long now) {
    long whole = scheduled(window, budget);
    long length = Math.max(1, Math.min(LONGEST_SLICE, whole / FEWEST_SLICES));
    long next =
        Math.min(
            window.end(), now + length - Math.floorMod(now - shift(budget.id(), length), length));
    return new Release(
        part(amount, scheduled(new Window(window.start(), next), budget), whole),
        part(amount, length, whole),
        next);
  }

  /** Spreads ads evenly over a period. */
  static long shift(long adId, long period) {
    return ((adId * 0x9E3779B97F4A7C15L) >>> 32) % period;
  }

  /** Rounds up, so that the first slice of even the smallest budget releases something. */
  static long part(long amount, long time, long wholeTime) {
    if (time >= wholeTime) {
      return amount;
    }
    return BigInteger.valueOf(amount)
        .multiply(BigInteger.valueOf(time))
        .add(BigInteger.valueOf(wholeTime - 1))
        .divide(BigInteger.valueOf(wholeTime))
        .longValueExact();
  }
}

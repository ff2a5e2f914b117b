package io.budgetcast.server.rule;

import io.budgetcast.server.budget.Amount;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Window;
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
public record Slices(long amount, long slice, long next) {
  private static final long LONGEST_SLICE = Duration.ofMinutes(5).toMillis();
  private static final int FEWEST_SLICES = 100;

  /** Times are held to within this of 1970, so that their differences fit into 64 bits. */
  private static final long FURTHEST = Long.MAX_VALUE / 4;

  /** The part of that time which lies within the flight. */
  private static Window inFlight(Window window, Budget budget) {
    return new Window(
        Math.max(-FURTHEST, Math.max(window.start(), budget.flight().start())),
        Math.min(FURTHEST, Math.min(window.end(), budget.flight().end())));
  }

  /** The milliseconds of the window that lie within both the flight and the schedule. */
  static long scheduled(Window window, Budget budget) {
    Window flown = inFlight(window, budget);
    return budget.schedule().openBetween(flown.start(), flown.end(), budget.zone());
  }

  Verdict judge(Amount spent, Reason ahead) {
    long left = amount - Math.max(0, spent.micros());
    return left <= 0
        ? Verdict.exhausted(ahead, next)
        : Verdict.available(
            new Verdict.Room(left, Long.MAX_VALUE, Math.min(1, (double) left / Math.max(slice, 1))),
            next);
  }

  static Slices of(long amount, Window period, Budget budget, long now) {
    Window window = inFlight(period, budget);
    long whole = scheduled(window, budget);
    long length = Math.max(1, Math.min(LONGEST_SLICE, whole / FEWEST_SLICES));
    long next =
        Math.min(
            window.end(), now + length - Math.floorMod(now - shift(budget.id(), length), length));
    return new Slices(
        part(amount, scheduled(new Window(window.start(), next), budget), whole),
        part(amount, length, whole),
        next);
  }

  /** Spreads ads evenly over a period. */
  public static long shift(long adId, long period) {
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

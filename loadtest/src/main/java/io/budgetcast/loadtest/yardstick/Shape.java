package io.budgetcast.loadtest.yardstick;

import java.util.SplittableRandom;

/**
 * A kind of traffic.
 *
 * @param burstFactor how many times its usual requests an ad gets in a burst, which lasts 5 to 20 s
 * @param burstEvery the average seconds between one ad's bursts
 * @param priceSpread the standard deviation of the logarithm of one ad's prices
 */
public record Shape(
    long seed, double burstFactor, double burstEvery, double priceSpread, Delays delays) {
  /** The seconds from serving an ad at some time to its report. */
  public interface Delays {
    double draw(SplittableRandom random, double servedAt);
  }

  public static final Shape CALM =
      new Shape(1, 3, 120, 0.6, (random, at) -> 2 * skewed(random, 0.5));
  public static final Shape ROUGH =
      new Shape(20_261_220, 5, 60, 1, (random, at) -> 2 * random.nextExponential());

  /** The delay jumps from 2 s to 30 s for the last ten minutes of every half hour. */
  public static final Shape JUMPING =
      new Shape(
          20_261_224,
          3,
          120,
          0.6,
          (random, at) -> (at % 1800 < 1200 ? 2 : 30) * skewed(random, 0.5));

  /** Trackers send all that they have once in ten seconds. */
  public static final Shape BATCHED =
      new Shape(20_261_225, 4, 90, 0.8, (random, at) -> 10 - at % 10 + 0.3 * skewed(random, 0.5));

  /** The pipeline stalls for 25 s in each quarter of an hour, and then catches up at once. */
  public static final Shape STALLING =
      new Shape(
          20_261_231,
          3,
          120,
          0.6,
          (random, at) -> Math.max(0, 25 - at % 900) + skewed(random, 0.5));

  /** The same traffic, with every delay so many times as long. */
  public Shape slower(double factor) {
    return new Shape(
        seed,
        burstFactor,
        burstEvery,
        priceSpread,
        (random, at) -> factor * delays.draw(random, at));
  }

  public Shape seeded(long other) {
    return new Shape(other, burstFactor, burstEvery, priceSpread, delays);
  }

  /** Log-normal, with an average of 1. */
  public static double skewed(SplittableRandom random, double spread) {
    return Math.exp(spread * random.nextGaussian() - spread * spread / 2);
  }
}

package io.budgetcast.loadtest.yardstick;

import java.util.SplittableRandom;

/**
 * A kind of traffic.
 *
 * @param burstFactor how many times its usual requests an ad gets in a burst, which lasts 5 to 20 s
 * @param burstEvery the average seconds between one ad's bursts
 * @param priceSpread the standard deviation of the logarithm of one ad's prices
 * @param delaySpread the same for reporting delays, or 0 for exponential ones
 * @param meanDelay the average seconds from serving to the report
 */
public record Shape(
    long seed,
    double burstFactor,
    double burstEvery,
    double priceSpread,
    double delaySpread,
    double meanDelay) {
  /** The early stop's constants were chosen on this one alone. */
  public static final Shape TUNED = new Shape(1, 3, 120, 0.6, 0.5, 2);

  public static final Shape UNSEEN = new Shape(20_261_220, 5, 60, 1, 0, 2);

  double delay(SplittableRandom random) {
    return meanDelay * (delaySpread == 0 ? random.nextExponential() : skewed(random, delaySpread));
  }

  /** Log-normal, with an average of 1. */
  static double skewed(SplittableRandom random, double spread) {
    return Math.exp(spread * random.nextGaussian() - spread * spread / 2);
  }
}

package io.budgetcast.loadtest.yardstick;

import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * An ad and the demand for it.
 *
 * @param burnOut the seconds in which average demand would spend the cap
 */
public record Campaign(
    long adId, long cap, double meanPrice, double start, double burnOut, Shape shape) {
  private static final double SHORTEST_BURN_OUT = 10;
  private static final double LONGEST_BURN_OUT = 4 * 3600;

  /**
   * Caps are around 40.00 and prices around 2.00 a thousand. Burn-out times are even on a
   * logarithmic scale.
   */
  public static List<Campaign> draw(Shape shape, int count, long firstAd, double startWithin) {
    SplittableRandom random = new SplittableRandom(shape.seed());
    return IntStream.range(0, count)
        .mapToObj(
            i ->
                new Campaign(
                    firstAd + i,
                    (long) (40_000_000 * Shape.skewed(random, 0.5)),
                    2000 * Shape.skewed(random, 0.5),
                    random.nextDouble() * startWithin,
                    SHORTEST_BURN_OUT
                        * Math.pow(LONGEST_BURN_OUT / SHORTEST_BURN_OUT, (i + 0.5) / count),
                    shape))
        .toList();
  }
}

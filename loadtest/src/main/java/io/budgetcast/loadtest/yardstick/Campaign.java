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
    return draw(shape, count, firstAd, startWithin, SHORTEST_BURN_OUT, LONGEST_BURN_OUT);
  }

  /** Campaigns that begin in the first hour, and would burn out in 4 to 24 hours. */
  public static List<Campaign> drawLong(Shape shape, int count) {
    return draw(shape, count, 1, 3600, LONGEST_BURN_OUT, 24 * 3600);
  }

  /** The same with other burn-out times, in seconds. */
  public static List<Campaign> draw(
      Shape shape, int count, long firstAd, double startWithin, double shortest, double longest) {
    SplittableRandom random = new SplittableRandom(shape.seed());
    return IntStream.range(0, count)
        .mapToObj(
            i ->
                new Campaign(
                    firstAd + i,
                    (long) (40_000_000 * Shape.skewed(random, 0.5)),
                    2000 * Shape.skewed(random, 0.5),
                    random.nextDouble() * startWithin,
                    shortest * Math.pow(longest / shortest, (i + 0.5) / count),
                    shape))
        .toList();
  }

  /** Demand lasts for three times the burn-out time and five minutes more. */
  double end() {
    return start + 3 * burnOut + 300;
  }

  /**
   * Ads that share its demand, in the ratio 1 to 1/2 to 1/3 and so on. Their starts differ a
   * little, which seeds them apart.
   */
  List<Campaign> split(int ads) {
    double all = IntStream.rangeClosed(1, ads).mapToDouble(rank -> 1.0 / rank).sum();
    return IntStream.rangeClosed(1, ads)
        .mapToObj(
            rank ->
                new Campaign(
                    adId * 100 + rank,
                    (long) ((double) cap / rank / all),
                    meanPrice,
                    start + rank / 1000.0,
                    burnOut,
                    shape))
        .toList();
  }
}

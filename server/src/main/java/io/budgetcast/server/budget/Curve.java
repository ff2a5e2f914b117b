package io.budgetcast.server.budget;

import java.util.Collections;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * How a week's traffic is spread over its hours, from Monday's midnight on the clocks of a budget's
 * zone. Only the ratios of the weights matter.
 */
public final class Curve {
  public static final int HOURS = 7 * 24;
  public static final Curve FLAT = new Curve(Collections.nCopies(HOURS, 1.0));

  static final long HOUR = 3_600_000;

  private static final Pattern NAME = Pattern.compile("[A-Za-z0-9._:-]{1,100}");
  private static final double HEAVIEST = 1e15;

  /** The name that overrides a group's curve with {@link #FLAT}. */
  public static final String FLAT_NAME = "flat";

  private final List<Double> weights;
  private final int hash;

  /** The sum of the weights before each hour, where the average weight is 1. */
  private final double[] before = new double[HOURS + 1];

  /** Throws {@link InvalidRowException}. */
  public Curve(List<Double> weights) {
    if (weights.size() != HOURS) {
      throw new InvalidRowException(
          "a curve has "
              + HOURS
              + " weights, one for each hour of the week, not "
              + weights.size());
    }
    double sum = 0;
    for (double weight : weights) {
      if (!(weight >= 0 && weight <= HEAVIEST)) {
        throw new InvalidRowException(
            "a curve's weights are from 0 to 10^15, and one is " + weight);
      }
      sum += weight;
    }
    if (sum == 0) {
      throw new InvalidRowException("all weights of the curve are 0");
    }
    this.weights = List.copyOf(weights);
    hash = this.weights.hashCode();
    for (int hour = 0; hour < HOURS; hour++) {
      before[hour + 1] = before[hour] + weights.get(hour) * HOURS / sum;
    }
  }

  /** Throws {@link InvalidRowException}. */
  public static String checkedName(String name) {
    if (!NAME.matcher(name).matches()) {
      throw new InvalidRowException(
          "\""
              + Excerpt.of(name)
              + "\" is no name for a curve, which has up to 100 letters, digits or ._:-");
    }
    return name;
  }

  public static String missing(String name) {
    return "curve " + Excerpt.of(name) + " does not exist; create it with budgetcast curve set";
  }

  /** As they were given. */
  public List<Double> weights() {
    return weights;
  }

  /** The weight at so many milliseconds into the week. */
  double at(long inWeek) {
    int hour = (int) (inWeek / HOUR);
    return before[hour + 1] - before[hour];
  }

  /** The weighted milliseconds from the start of the week until then, or until its end. */
  double upTo(long inWeek) {
    int hour = (int) (inWeek / HOUR);
    return before[hour] * HOUR + (hour == HOURS ? 0 : at(inWeek) * (double) (inWeek % HOUR));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Curve curve && hash == curve.hash && weights.equals(curve.weights);
  }

  /** It is equal on all replicas. */
  @Override
  public int hashCode() {
    return hash;
  }
}

package io.budgetcast.loadtest.bench;

import com.google.common.math.Quantiles;
import java.util.Collections;
import java.util.List;

/** The median of several runs, and their range. */
record Spread(double median, double lowest, double highest) {
  static Spread of(List<Double> runs) {
    return new Spread(
        Quantiles.median().compute(runs), Collections.min(runs), Collections.max(runs));
  }
}

package io.budgetcast.server.budget;

import java.util.Collection;
import java.util.OptionalLong;

/**
 * What an ad has spent in all and on one day, in micros and before credits. A figure is absent if
 * no source counts it, which is not the same as zero.
 */
public record Spend(OptionalLong total, OptionalLong today) {
  public static final Spend ZERO = of(0, 0);

  /** For an ad whose spend was not read. */
  public static final Spend UNKNOWN = new Spend(OptionalLong.empty(), OptionalLong.empty());

  public static Spend of(long total, long today) {
    return new Spend(OptionalLong.of(total), OptionalLong.of(today));
  }

  /** Whether the total is less than one of its own days, as after its counter was deleted. */
  public boolean totalBelowToday() {
    return total.isPresent() && today.isPresent() && total.getAsLong() < today.getAsLong();
  }

  /** For a total that has lost some of what these days have. One that has overflowed stays. */
  public Spend withTotalOfAtLeast(Collection<Long> days) {
    long counted = total.orElseThrow();
    OptionalLong sum = OptionalLong.of(0);
    for (long day : days) {
      sum = plus(sum, day);
    }
    return counted < 0 ? this : of(Math.max(counted, sum.orElseThrow()), today.orElseThrow());
  }

  /** The total, or today's spend if no total is counted, or else -1. */
  public long highest() {
    return total.orElse(today.orElse(-1));
  }

  /**
   * Adds to the figures that are counted. A sum too large to hold is over every cap, so it stops
   * there.
   */
  public Spend plus(long moreTotal, long moreToday) {
    return new Spend(plus(total, moreTotal), plus(today, moreToday));
  }

  private static OptionalLong plus(OptionalLong figure, long more) {
    if (figure.isEmpty()) {
      return figure;
    }
    long sum = figure.getAsLong() + more;
    boolean overflowed = ((figure.getAsLong() ^ sum) & (more ^ sum)) < 0;
    return OptionalLong.of(!overflowed ? sum : more > 0 ? Long.MAX_VALUE : Long.MIN_VALUE);
  }
}

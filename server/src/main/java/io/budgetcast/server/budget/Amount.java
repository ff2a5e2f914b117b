package io.budgetcast.server.budget;

import java.util.OptionalLong;

/**
 * Some spend in micros, and how well it is known. Unless it is exact, the true spend may be higher.
 * It is negative if a counter has overflowed.
 */
public record Amount(long micros, Accuracy accuracy) {
  public enum Accuracy {
    EXACT,
    /** The rest is still being read. */
    LOADING,
    UNREADABLE,
    /** It would take counters to split an ad's days, which they cannot. */
    OTHER_ZONE,
    /** No source counts it, which is not the same as zero. */
    NOT_COUNTED
  }

  public static final Amount LOADING = new Amount(0, Accuracy.LOADING);
  public static final Amount NOT_COUNTED = new Amount(0, Accuracy.NOT_COUNTED);

  public static Amount exactly(long micros) {
    return new Amount(micros, Accuracy.EXACT);
  }

  public static Amount of(OptionalLong counted) {
    return counted.isPresent() ? exactly(counted.getAsLong()) : NOT_COUNTED;
  }

  public boolean isExact() {
    return accuracy == Accuracy.EXACT;
  }

  public OptionalLong ifExact() {
    return isExact() ? OptionalLong.of(micros) : OptionalLong.empty();
  }
}

package io.budgetcast.server.budget;

import java.math.BigInteger;
import java.util.Collections;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.TreeMap;

/**
 * Amounts in micros by the epoch millisecond of their spend, which can be added and subtracted
 * without loss. What is older than any day or month that matters stands at {@link #LONG_AGO}.
 */
public record SpendSeries(NavigableMap<Long, BigInteger> byTime) {
  public static final long LONG_AGO = 0;
  public static final SpendSeries NONE = new SpendSeries(Collections.emptyNavigableMap());

  public static SpendSeries of(Map<Long, Long> micros) {
    NavigableMap<Long, BigInteger> byTime = new TreeMap<>();
    micros.forEach((time, amount) -> add(byTime, time, BigInteger.valueOf(amount)));
    return new SpendSeries(byTime);
  }

  private static void add(Map<Long, BigInteger> byTime, long time, BigInteger amount) {
    BigInteger sum = byTime.getOrDefault(time, BigInteger.ZERO).add(amount);
    byTime.compute(time, (unused, before) -> sum.signum() == 0 ? null : sum);
  }

  public boolean isEmpty() {
    return byTime.isEmpty();
  }

  /** {@code sign} is 1 to add the other, and -1 to subtract it. */
  public SpendSeries plus(SpendSeries other, int sign) {
    if (other.isEmpty()) {
      return this;
    }
    NavigableMap<Long, BigInteger> sum = new TreeMap<>(byTime);
    other.byTime.forEach((time, amount) -> add(sum, time, sign < 0 ? amount.negate() : amount));
    return new SpendSeries(sum);
  }

  /** Moves each amount back to the last of these times before it, which keeps few entries. */
  public SpendSeries splitOnlyAt(NavigableSet<Long> times) {
    NavigableMap<Long, BigInteger> coarse = new TreeMap<>();
    byTime.forEach(
        (time, amount) ->
            add(coarse, Objects.requireNonNullElse(times.floor(time), LONG_AGO), amount));
    return new SpendSeries(coarse);
  }

  public long total() {
    return isEmpty() ? 0 : sum(byTime);
  }

  public long within(Window window) {
    return isEmpty() ? 0 : sum(byTime.subMap(window.start(), window.end()));
  }

  /** A sum too large to hold stops at the largest. */
  private static long sum(Map<Long, BigInteger> amounts) {
    BigInteger sum = amounts.values().stream().reduce(BigInteger.ZERO, BigInteger::add);
    return sum.bitLength() < Long.SIZE ? sum.longValue() : sum.signum() * Long.MAX_VALUE;
  }
}

package io.budgetcast.server.budget;

import java.time.Instant;
import java.util.OptionalLong;

/** Builds budgets for tests; null leaves a part out. */
public final class Budgets {
  private Budgets() {}

  public static Budget of(
      long ad, Long total, Long daily, String zone, Long start, Long end, Pacing pacing) {
    return new Budget(
        ad,
        optional(total),
        optional(daily),
        Budget.zoneNamed(zone),
        optional(start),
        optional(end),
        pacing);
  }

  public static Budget total(long ad, long cap) {
    return of(ad, cap, null, "", null, null, Pacing.ASAP);
  }

  public static long millis(String instant) {
    return Instant.parse(instant).toEpochMilli();
  }

  private static OptionalLong optional(Long value) {
    return value == null ? OptionalLong.empty() : OptionalLong.of(value);
  }
}

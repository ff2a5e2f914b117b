package io.budgetcast.server.dispatch;

/**
 * Turns a pass rate into spells of on and off, for clients that take no rates. The spells follow
 * the calendar, shifted by the ad's id, so replicas switch an ad together and ads at different
 * times.
 */
public final class Spells {
  private static final long SHORTEST_CYCLE_MILLIS = 2560;

  /**
   * A shorter spell would be over before engines had heard of it. A low rate has a longer cycle.
   */
  private static final long SHORTEST_SPELL_MILLIS = 40;

  private Spells() {}

  public static boolean isOn(long adId, float passRate, long epochMillis) {
    long cycles = (long) (SHORTEST_SPELL_MILLIS / (passRate * SHORTEST_CYCLE_MILLIS));
    long cycle = SHORTEST_CYCLE_MILLIS * Math.max(1, 2 * Long.highestOneBit(cycles));
    long shift = (adId * 0x9E3779B97F4A7C15L) >>> 32;
    return passRate >= 1 || Math.floorMod(epochMillis + shift, cycle) < (double) passRate * cycle;
  }
}

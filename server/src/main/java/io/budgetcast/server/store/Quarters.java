package io.budgetcast.server.store;

import com.google.common.primitives.Ints;
import java.time.Duration;

/** Spend is counted by quarter-hours of UTC, since every zone's days begin on one. */
public final class Quarters {
  private static final long MILLIS = Duration.ofMinutes(15).toMillis();

  private Quarters() {}

  /** The number of the quarter that holds this time, counted from 1970. */
  public static int at(long millis) {
    return Ints.saturatedCast(Math.floorDiv(millis, MILLIS));
  }

  public static long start(int quarter) {
    return quarter * MILLIS;
  }
}

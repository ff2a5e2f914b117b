package io.budgetcast.integration.fault;

import java.time.Duration;
import java.util.function.BooleanSupplier;

/** Waits on conditions, and lets time pass where the passing of time is the fault or the load. */
public final class Waiting {
  /** For steps of the rig itself, such as the start of a process on a loaded machine. */
  static final Duration RIG_LIMIT = Duration.ofMinutes(4);

  private static final long POLL_MILLIS = 250;

  private Waiting() {}

  /** Returns whether the condition came true. It is tried once more after the limit has passed. */
  public static boolean within(Duration limit, BooleanSupplier condition) {
    long deadline = System.nanoTime() + limit.toNanos();
    while (true) {
      boolean lastTry = System.nanoTime() - deadline > 0;
      if (condition.getAsBoolean()) {
        return true;
      }
      if (lastTry) {
        return false;
      }
      pause(POLL_MILLIS);
    }
  }

  public static void until(String what, BooleanSupplier condition) {
    if (!within(RIG_LIMIT, condition)) {
      throw new IllegalStateException("waited " + RIG_LIMIT.toSeconds() + " s until " + what);
    }
  }

  public static void pause(long millis) {
    try {
      Thread.sleep(Math.max(0, millis));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException("interrupted", e);
    }
  }
}

package io.budgetcast.server.time;

import java.time.Duration;

/** The pause before a read is tried again. */
public final class Backoff {
  private static final long FIRST = Duration.ofMillis(250).toNanos();
  private static final int MOST_DOUBLINGS = 10;

  private Backoff() {}

  /** In nanoseconds, after so many failures in a row. */
  public static long after(int failures, long longest) {
    return Math.min(longest, FIRST << Math.min(failures - 1, MOST_DOUBLINGS));
  }
}

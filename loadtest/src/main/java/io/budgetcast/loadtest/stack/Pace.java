package io.budgetcast.loadtest.stack;

import static java.util.concurrent.TimeUnit.MINUTES;

import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;

/**
 * Waits. An open-loop load keeps to a timetable, whether or not its earlier requests have been
 * answered.
 */
public final class Pace {
  private Pace() {}

  public static void until(long nanoTime) {
    for (long left = nanoTime - System.nanoTime(); left > 0; left = nanoTime - System.nanoTime()) {
      LockSupport.parkNanos(left);
    }
  }

  public static void pause(Duration time) {
    until(System.nanoTime() + time.toNanos());
  }

  /** Calls {@code action} with each number and the time at which it was due, late or not. */
  public static void openLoop(int count, Duration apart, BiConsumer<Integer, Long> action) {
    long start = System.nanoTime();
    for (int i = 0; i < count; i++) {
      long due = start + (i + 1) * apart.toNanos();
      until(due);
      action.accept(i, due);
    }
  }

  /** Throws if {@code done} does not hold within five minutes. */
  public static void await(String what, BooleanSupplier done) {
    long deadline = System.nanoTime() + MINUTES.toNanos(5);
    while (!done.getAsBoolean()) {
      if (System.nanoTime() - deadline > 0) {
        throw new IllegalStateException("gave up waiting for " + what);
      }
      pause(Duration.ofMillis(2));
    }
  }
}

package io.budgetcast.client.internal;

import java.time.Duration;
import java.util.function.DoubleSupplier;

/** Waits that double from a tenth of a second to five seconds, each shortened by up to half. */
final class Backoff {
  private static final long FIRST = Duration.ofMillis(100).toNanos();
  private static final long LONGEST = Duration.ofSeconds(5).toNanos();

  private final DoubleSupplier random;
  private long ceiling = FIRST;

  Backoff(DoubleSupplier random) {
    this.random = random;
  }

  long nextNanos() {
    long wait = (long) (ceiling * (0.5 + 0.5 * random.getAsDouble()));
    ceiling = Math.min(LONGEST, ceiling * 2);
    return wait;
  }

  void reset() {
    ceiling = FIRST;
  }
}

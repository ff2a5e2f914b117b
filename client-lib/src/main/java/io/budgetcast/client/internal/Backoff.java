package io.budgetcast.client.internal;

import java.time.Duration;
import java.util.function.DoubleSupplier;

/** Waits that double from a tenth of a second up to a bound, each shortened by up to half. */
final class Backoff {
  private static final long FIRST = Duration.ofMillis(100).toNanos();

  private final DoubleSupplier random;
  private final long longest;
  private long ceiling = FIRST;

  /** Up to five seconds. */
  Backoff(DoubleSupplier random) {
    this(random, Duration.ofSeconds(5));
  }

  Backoff(DoubleSupplier random, Duration longest) {
    this.random = random;
    this.longest = longest.toNanos();
  }

  long nextNanos() {
    long wait = (long) (ceiling * (0.5 + 0.5 * random.getAsDouble()));
    ceiling = Math.min(longest, ceiling * 2);
    return wait;
  }

  void reset() {
    ceiling = FIRST;
  }
}

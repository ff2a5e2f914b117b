package io.budgetcast.server.testing;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.awaitility.Awaitility.await;
import static org.awaitility.pollinterval.IterativePollInterval.iterative;

import java.time.Duration;
import org.awaitility.core.ThrowingRunnable;

/** Waits on conditions. The limits are generous: they end a failing test and time nothing. */
public final class Eventually {
  private Eventually() {}

  public static void eventually(ThrowingRunnable assertion) {
    eventually(Duration.ofSeconds(45), assertion);
  }

  public static void eventually(Duration limit, ThrowingRunnable assertion) {
    await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        // A long wait looks less often, and leaves the cores to what it waits for.
        .pollInterval(
            iterative(
                last -> Duration.ofMillis(Math.min(last.toMillis() + 1, 100)),
                Duration.ofMillis(4)))
        .atMost(limit)
        .untilAsserted(assertion);
  }

  /** Fails at the first moment within {@code time} at which the assertion does not hold. */
  public static void steadily(Duration time, Runnable assertion) {
    long end = System.nanoTime() + time.toNanos();
    await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(5))
        .forever()
        .until(
            () -> {
              assertion.run();
              return System.nanoTime() - end >= 0;
            });
  }
}

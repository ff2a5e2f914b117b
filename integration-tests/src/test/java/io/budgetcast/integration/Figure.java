package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Locale;
import java.util.function.BooleanSupplier;

/**
 * Prints what a drill measured beside its target. A time never fails a drill; a wrong status does.
 */
final class Figure {
  private Figure() {}

  static void atMost(String what, double value, double target, String unit) {
    System.out.printf(
        Locale.ROOT,
        "FIGURE %s: %,.2f %s (target: at most %,.2f) %s%n",
        what,
        value,
        unit,
        target,
        value <= target ? "met" : "MISSED");
  }

  static double millisUntil(Runnable start, BooleanSupplier done) {
    long began = System.nanoTime();
    start.run();
    eventually(Duration.ofSeconds(90), () -> assertThat(done.getAsBoolean()).isTrue());
    return (System.nanoTime() - began) / 1e6;
  }
}

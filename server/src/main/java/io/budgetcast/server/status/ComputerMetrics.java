package io.budgetcast.server.status;

import io.budgetcast.server.time.OldestTime;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;

/** Counts the living computers, grouped by when each last had a good read. */
public final class ComputerMetrics {
  final OldestTime goodReads = new OldestTime();

  public ComputerMetrics(MeterRegistry registry, Ticker ticker) {

    Gauge.builder("budgetcast.computers", goodReads::size)
        .description("Ads being polled")
        .register(registry);
    Gauge.builder("budgetcast.oldest.read.age", () -> oldestSeconds(ticker.nanos()))
        .baseUnit("seconds")
        .description("Age of the last good read of the ad that has gone longest without one")
        .register(registry);
  }

  private double oldestSeconds(long now) {
    return (now - goodReads.atMost(now)) / 1e9;
  }
}

package io.budgetcast.server.status;

import io.budgetcast.server.source.RangeSubscriptions;
import io.budgetcast.server.time.OldestTime;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.concurrent.atomic.AtomicInteger;

/** Counts the living computers, and knows which has gone longest without a good read. */
public final class ComputerMetrics {
  final AtomicInteger living = new AtomicInteger();

  final AtomicInteger riding = new AtomicInteger();

  /** Of those that do not rest. */
  final OldestTime goodReads = new OldestTime();

  public ComputerMetrics(RangeSubscriptions seats, MeterRegistry registry, Ticker ticker) {

    Gauge.builder("budgetcast.computers", living::get)
        .description("Ads being followed")
        .register(registry);
    Gauge.builder("budgetcast.ads.riding", riding::get)
        .description("Ads that are served through an outage, on what they had left")
        .register(registry);
    Gauge.builder("budgetcast.oldest.read.age", () -> oldestSeconds(seats, ticker.nanos()))
        .baseUnit("seconds")
        .description("Age of the last good read of the ad that has gone longest without one")
        .register(registry);
  }

  private double oldestSeconds(RangeSubscriptions seats, long now) {
    return (now - goodReads.atMost(seats.restingKnownAt(now))) / 1e9;
  }
}

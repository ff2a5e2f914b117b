package io.budgetcast.server.dispatch;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.NavigableMap;
import java.util.TreeMap;

/** Counts the living computers, grouped by when each last had a good read. */
public final class ComputerMetrics {
  /** Groups are about a quarter of a second wide. */
  private static final int GROUP_BITS = 28;

  private final NavigableMap<Long, Integer> groups = new TreeMap<>();
  private final Ticker ticker;
  private int computers;

  public ComputerMetrics(MeterRegistry registry, Ticker ticker) {
    this.ticker = ticker;
    Gauge.builder("budgetcast.computers", this::computers)
        .description("Ads being polled")
        .register(registry);
    Gauge.builder("budgetcast.oldest.read.age", this::oldestSeconds)
        .baseUnit("seconds")
        .description("Age of the last good read of the ad that has gone longest without one")
        .register(registry);
  }

  synchronized void started(long goodAt) {
    computers++;
    groups.merge(goodAt >> GROUP_BITS, 1, Integer::sum);
  }

  synchronized void stopped(long goodAt) {
    computers--;
    groups.computeIfPresent(goodAt >> GROUP_BITS, (group, count) -> count == 1 ? null : count - 1);
  }

  void refreshed(long before, long goodAt) {
    if (before >> GROUP_BITS != goodAt >> GROUP_BITS) {
      synchronized (this) {
        stopped(before);
        started(goodAt);
      }
    }
  }

  private synchronized int computers() {
    return computers;
  }

  private synchronized double oldestSeconds() {
    return groups.isEmpty() ? 0 : (ticker.nanos() - (groups.firstKey() << GROUP_BITS)) / 1e9;
  }
}

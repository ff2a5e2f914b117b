package io.budgetcast.server.source.ledger;

import io.budgetcast.server.decision.DelayMeter;
import io.budgetcast.server.decision.ReportingDelay;
import io.budgetcast.server.ledger.Batch;
import io.budgetcast.server.ledger.Ledger;
import io.budgetcast.server.redis.Script;
import io.budgetcast.server.time.Futures;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;

/**
 * The reporting delay that a site measures for itself. Every replica hears the same batches and
 * offers its measure to Redis, and all use the highest. While Redis is away the last one stands.
 */
public final class SiteDelay implements Supplier<Duration> {
  private static final Script AGREE = new Script(SiteDelay.class, "delay");
  private static final long FRESH_MILLIS = 2000;

  private final Ledger ledger;
  private final String key;
  private final DelayMeter meter = new DelayMeter();
  private volatile Duration agreed = ReportingDelay.ASSUMED;

  public SiteDelay(Ledger ledger, String prefix, MeterRegistry registry) {
    this.ledger = ledger;
    key = prefix + ":shared:delay";
    Gauge.builder("budgetcast.reporting.delay.measured", () -> averageMillis() / 1000)
        .baseUnit("seconds")
        .description("The average age of the latest events when they were counted")
        .register(registry);
    Gauge.builder("budgetcast.reporting.delay", () -> agreed.toMillis() / 1000.0)
        .baseUnit("seconds")
        .description("The delay that pass rates allow for")
        .register(registry);
  }

  public synchronized void hear(Batch.Header counted) {
    // A run of Kafka's records may hold no event at all.
    if (counted.newestMillis() > 0) {
      meter.hear(counted.recent(), ledger.clock().epochMillis());
    }
  }

  private synchronized double averageMillis() {
    return meter.averageMillis();
  }

  private synchronized long offer() {
    return meter.step(ledger.clock().epochMillis()).orElse(Duration.ZERO).toMillis();
  }

  /** Returns whether the delay has risen. It blocks, and throws if Redis fails. */
  public boolean agree() {
    long millis =
        Futures.await(ledger.redis.run(AGREE, List.of(key), List.of(offer(), FRESH_MILLIS)))
            .number(0);
    Duration before = agreed;
    agreed = millis == 0 ? before : Duration.ofMillis(millis);
    return agreed.compareTo(before) > 0;
  }

  @Override
  public Duration get() {
    return agreed;
  }
}

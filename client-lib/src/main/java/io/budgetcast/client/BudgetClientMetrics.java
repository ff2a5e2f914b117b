package io.budgetcast.client;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.Locale;
import java.util.function.ToLongFunction;

/** Publishes a client's {@link ClientStats}. Only this class needs {@code micrometer-core}. */
public final class BudgetClientMetrics implements MeterBinder {
  private static final String PREFIX = "budgetcast.client.";

  private final BudgetClient client;
  private final Tags tags;

  /** Takes tags as alternating keys and values. */
  public BudgetClientMetrics(BudgetClient client, String... tags) {
    this.client = client;
    this.tags = Tags.of(tags);
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    Gauge.builder(PREFIX + "connected", client, each -> each.stats().connected() ? 1 : 0)
        .tags(tags)
        .register(registry);
    for (AdStatus status : AdStatus.values()) {
      Gauge.builder(PREFIX + "ads", client, each -> each.stats().ads(status))
          .tags(tags)
          .tag("status", status.name().toLowerCase(Locale.ROOT))
          .register(registry);
    }
    Gauge.builder(PREFIX + "ads.over.limit", client, each -> each.stats().adsOverLimit())
        .tags(tags)
        .register(registry);
    count(registry, "disconnects", ClientStats::disconnects);
    count(registry, "moves", ClientStats::moves);
    count(registry, "failed.attempts", ClientStats::failedAttempts);
    count(registry, "ads.turned.away", ClientStats::adsTurnedAway);
  }

  private void count(MeterRegistry registry, String name, ToLongFunction<ClientStats> figure) {
    FunctionCounter.builder(
            PREFIX + name, client, each -> (double) figure.applyAsLong(each.stats()))
        .tags(tags)
        .register(registry);
  }
}

package io.budgetcast.server.dispatch;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.budgetcast.server.budget.Status;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Limits;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import java.time.Duration;
import java.util.Collection;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ToLongFunction;
import java.util.stream.LongStream;

/** The dispatcher's figures. It writes them on each tick, so a scrape never has to ask it. */
final class DispatcherMetrics {
  private final AtomicLong connections = new AtomicLong();
  private final AtomicLong subscriptions = new AtomicLong();
  private final AtomicLong outboxDepth = new AtomicLong();
  private final Map<Status, AtomicLong> statuses = new EnumMap<>(Status.class);
  private final Map<Limit, AtomicLong> overLimit;
  private final DispatcherView view = new DispatcherView();
  private final Timer delay;
  private final Counter rateChanges;

  private volatile int expectedAds;
  private int comingAds;

  DispatcherMetrics(MeterRegistry registry, Limits limits, long now) {
    overLimit =
        Map.of(
            limits.adsPerConnection(), new AtomicLong(), limits.adsPerReplica(), new AtomicLong());
    overLimit.forEach(
        (limit, count) ->
            Gauge.builder("budgetcast.subscriptions.over.limit", count::get)
                .description("Subscriptions that are in error until there is room, by limit")
                .tag("limit", limit.name())
                .register(registry));
    Gauge.builder("budgetcast.connections", connections::get)
        .description("Open status streams")
        .register(registry);
    Gauge.builder("budgetcast.subscriptions", subscriptions::get)
        .description("Subscriptions, summed over connections")
        .register(registry);
    Gauge.builder("budgetcast.outbox.depth", outboxDepth::get)
        .description("Statuses waiting in the fullest outbox")
        .register(registry);
    for (Status status : Status.values()) {
      AtomicLong count = new AtomicLong();
      statuses.put(status, count);
      Gauge.builder("budgetcast.ads", count::get)
          .description("Subscribed ads, by status")
          .tag("status", status.name().toLowerCase(Locale.ROOT))
          .register(registry);
    }
    rateChanges =
        Counter.builder("budgetcast.pass.rate.changes")
            .description("Changes of pass rates that have been published")
            .register(registry);
    delay =
        Timer.builder("budgetcast.dispatcher.delay")
            .description("How long a message waits for the dispatcher")
            .serviceLevelObjectives(
                LongStream.of(1, 5, 25, 100, 500, 2500)
                    .mapToObj(Duration::ofMillis)
                    .toArray(Duration[]::new))
            .register(registry);
  }

  void ticked(long now, long waitedNanos, Collection<Connection> open, Ads ads) {
    delay.record(waitedNanos, NANOSECONDS);
    long subscribed = 0;
    long deepest = 0;
    for (Connection connection : open) {
      subscribed += connection.outbox.subscriptions();
      // An outbox whose stream has demand is empty.
      connection.backlog = connection.demand ? 0 : connection.outbox.depth();
      deepest = Math.max(deepest, connection.backlog);
    }
    view.show(ads, open);
    expectedAds = ads.size() + comingAds;
    comingAds = 0;
    connections.set(open.size());
    subscriptions.set(subscribed);
    outboxDepth.set(deepest);
    statuses.forEach((status, count) -> count.set(ads.with(status).getCardinality()));
  }

  void ratesChanged(int ads) {
    rateChanges.increment(ads);
  }

  void countWaiting(ToLongFunction<Limit> waitingFor) {
    overLimit.forEach((limit, count) -> count.set(waitingFor.applyAsLong(limit)));
  }

  long connections() {
    return connections.get();
  }

  /** A request that has brought new ads has so many ids left. */
  void expect(int ids) {
    comingAds = ids;
  }

  int expectedAds() {
    return expectedAds;
  }

  DispatcherView view() {
    return view;
  }
}

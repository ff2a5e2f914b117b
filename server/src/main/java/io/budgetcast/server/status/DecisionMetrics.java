package io.budgetcast.server.status;

import io.budgetcast.server.budget.Status;
import io.budgetcast.server.decision.Decision;
import io.budgetcast.server.decision.Pace;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Supplier;

/** Sums over the last decisions of all ads that a replica follows. */
final class DecisionMetrics {
  /** Sums of whole numbers do not drift. */
  private static final double RATE_UNITS = 1e9;

  private final LongAdder living = new LongAdder();
  private final LongAdder riding = new LongAdder();
  private final LongAdder throttled = new LongAdder();
  private final LongAdder passRates = new LongAdder();
  private final LongAdder planned = new LongAdder();
  private final LongAdder spent = new LongAdder();

  DecisionMetrics(MeterRegistry registry) {
    gauge(registry, "computers", "Ads being followed", living::sum);
    gauge(
        registry,
        "ads.riding",
        "Ads that are served through an outage, on what they had left",
        riding::sum);
    gauge(registry, "ads.throttled", "Available ads whose pass rate is below 1", throttled::sum);
    gauge(
        registry,
        "pass.rate",
        "The average pass rate of the throttled ads, or 1",
        () ->
            throttled.sum() > 0
                ? (double) passRates.sum() / RATE_UNITS / (double) throttled.sum()
                : 1);
    gauge(
        registry,
        "pacing.planned.micros",
        "What the paced ads that are served should have spent by now",
        planned::sum);
    gauge(registry, "pacing.spent.micros", "What they have spent of those plans", spent::sum);
  }

  private static void gauge(
      MeterRegistry registry, String name, String description, Supplier<Number> value) {
    Gauge.builder("budgetcast." + name, value).description(description).register(registry);
  }

  void follow(int moreAds) {
    living.add(moreAds);
  }

  void replace(Decision before, Decision after) {
    add(after, 1);
    add(before, -1);
  }

  private void add(Decision decision, long sign) {
    if (decision.status() != Status.AVAILABLE) {
      return;
    }
    if (decision.isRiding()) {
      riding.add(sign);
    }
    if (decision.passRate() > 0 && decision.passRate() < 1) {
      throttled.add(sign);
      passRates.add(sign * (long) (decision.passRate() * RATE_UNITS));
    }
    Pace pace = decision.pace();
    if (pace != null) {
      planned.add(sign * pace.planned());
      spent.add(sign * pace.spent());
    }
  }
}

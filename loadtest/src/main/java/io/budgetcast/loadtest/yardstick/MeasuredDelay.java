package io.budgetcast.loadtest.yardstick;

import io.budgetcast.server.decision.DelayMeter;
import io.budgetcast.server.decision.ReportingDelay;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;

/** The delay that a site measures from the events that it counts. */
final class MeasuredDelay implements Supplier<Duration> {
  /** As often as the replicas of a site agree on it, in seconds. */
  static final double TICK = 0.25;

  private final DelayMeter meter = new DelayMeter();
  private final Map<Long, Integer> batch = new HashMap<>();
  private Duration delay = ReportingDelay.ASSUMED;

  void hear(double servedAt) {
    batch.merge(VirtualDay.ORIGIN / 1000 + (long) servedAt, 1, Integer::sum);
  }

  /** Returns whether the delay has risen. */
  boolean measure(double now) {
    long millis = VirtualDay.ORIGIN + (long) (now * 1000);
    if (!batch.isEmpty()) {
      meter.hear(batch, millis);
      batch.clear();
    }
    Duration before = delay;
    delay = meter.step(millis).orElse(before);
    return delay.compareTo(before) > 0;
  }

  @Override
  public Duration get() {
    return delay;
  }
}

package io.budgetcast.loadtest.yardstick;

import io.budgetcast.server.budget.Field;
import io.budgetcast.server.decision.DelayMeter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;

/** Runs all ads side by side, since the delay is measured from the events of them all. */
final class MeasuredSite {
  /** As often as the replicas of a site agree on the delay. */
  private static final double TICK = 0.25;

  private record Running(Campaign campaign, VirtualFleet fleet, AdLoop loop) {}

  private final DelayMeter meter = new DelayMeter();
  private final Map<Long, Integer> batch = new HashMap<>();
  private Duration delay = DelayMeter.UNMEASURED;

  Outcome run(List<Campaign> campaigns) {
    Queue<Campaign> waiting = new PriorityQueue<>(Comparator.comparingDouble(Campaign::start));
    waiting.addAll(campaigns);
    List<Running> running = new ArrayList<>();
    List<AdLoop> loops = new ArrayList<>();
    for (long tick = 0; !waiting.isEmpty() || !running.isEmpty(); tick++) {
      double now = tick * TICK;
      while (!waiting.isEmpty() && waiting.element().start() <= now) {
        running.add(start(waiting.remove()));
        loops.add(running.get(running.size() - 1).loop());
      }
      running.removeIf(ad -> ad.campaign().end() < now);
      for (Running ad : running) {
        ad.loop().advanceTo(now);
        ad.fleet().advanceTo(now);
      }
      if (measure(now)) {
        running.forEach(ad -> ad.fleet().wake());
      }
    }
    return Outcome.of(loops);
  }

  /** Returns whether the delay has risen. */
  private boolean measure(double now) {
    long millis = VirtualDay.ORIGIN + (long) (now * 1000);
    if (!batch.isEmpty()) {
      meter.hear(batch, millis);
      batch.clear();
    }
    Duration before = delay;
    delay = meter.step(millis).orElse(before);
    return delay.compareTo(before) > 0;
  }

  private Running start(Campaign campaign) {
    VirtualStore store = new VirtualStore(VirtualDay.ORIGIN, campaign.start());
    store.put(VirtualDay.budget(campaign.adId(), Map.of(Field.TOTAL, campaign.cap())));
    VirtualFleet fleet =
        new VirtualFleet(store, new Setup(() -> delay, 1, VirtualDay.NEVER, Duration.ZERO));
    Policy policy = fleet.policyFor(campaign.adId());
    Policy overheard =
        new Policy() {
          @Override
          public boolean serves(int engine, double now) {
            return policy.serves(engine, now);
          }

          @Override
          public void reported(long micros, double servedAt, double now) {
            policy.reported(micros, servedAt, now);
            batch.merge(VirtualDay.ORIGIN / 1000 + (long) servedAt, 1, Integer::sum);
          }
        };
    return new Running(campaign, fleet, new AdLoop(campaign, overheard));
  }
}

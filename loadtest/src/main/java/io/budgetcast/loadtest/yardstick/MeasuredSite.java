package io.budgetcast.loadtest.yardstick;

import io.budgetcast.server.budget.Field;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;

/** Runs all ads side by side, since the delay is measured from the events of them all. */
final class MeasuredSite {

  private record Running(Campaign campaign, VirtualFleet fleet, AdLoop loop) {}

  private final MeasuredDelay delay = new MeasuredDelay();
  private final Setup setup;

  MeasuredSite(int replicas, double restartEvery, boolean switched) {
    setup = Setup.ledger(delay, replicas, restartEvery, switched);
  }

  Outcome run(List<Campaign> campaigns) {
    Queue<Campaign> waiting = new PriorityQueue<>(Comparator.comparingDouble(Campaign::start));
    waiting.addAll(campaigns);
    List<Running> running = new ArrayList<>();
    List<AdLoop> loops = new ArrayList<>();
    for (long tick = 0; !waiting.isEmpty() || !running.isEmpty(); tick++) {
      double now = tick * MeasuredDelay.TICK;
      while (!waiting.isEmpty() && waiting.element().start() <= now) {
        running.add(start(waiting.remove()));
        loops.add(running.get(running.size() - 1).loop());
      }
      running.removeIf(ad -> ad.campaign().end() < now);
      for (Running ad : running) {
        ad.loop().advanceTo(now);
        ad.fleet().advanceTo(now);
      }
      if (delay.measure(now)) {
        running.forEach(ad -> ad.fleet().wake());
      }
    }
    return Outcome.of(loops);
  }

  private Running start(Campaign campaign) {
    VirtualStore store = new VirtualStore(VirtualDay.ORIGIN, campaign.start());
    store.put(VirtualDay.budget(campaign.adId(), Map.of(Field.TOTAL, campaign.cap())));
    VirtualFleet fleet = new VirtualFleet(store, setup);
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
            delay.hear(servedAt);
          }
        };
    return new Running(campaign, fleet, new AdLoop(campaign, overheard));
  }
}

package io.budgetcast.loadtest.yardstick;

import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/** Replicas on one store, and the engines' way to them. */
final class VirtualFleet {
  private final VirtualStore store;
  private final List<VirtualReplica> replicas;
  private final SplittableRandom draws;

  VirtualFleet(VirtualStore store, Setup setup) {
    this.store = store;
    SplittableRandom random = new SplittableRandom(store.budgets.keySet().iterator().next());
    replicas =
        Stream.generate(() -> new VirtualReplica(store, setup, random))
            .limit(setup.replicas())
            .toList();
    draws = random.split();
  }

  /** How many changes a replica has sent for an ad, on average. */
  double updates() {
    return replicas.stream().mapToInt(replica -> replica.updates).average().orElseThrow()
        / store.budgets.size();
  }

  /** The average over the engines. */
  double passRate(long adId, double time) {
    advanceTo(time);
    double sum = 0;
    for (VirtualReplica replica : replicas) {
      sum += replica.passRate(adId, time);
    }
    return sum / replicas.size();
  }

  void report(long adId, long micros, double time) {
    advanceTo(time);
    store.count(adId, micros);
    replicas.forEach(replica -> replica.spent(adId, micros));
  }

  Policy policyFor(long adId) {
    return new Policy() {
      @Override
      public boolean serves(int engine, double time) {
        advanceTo(time);
        return draws.nextDouble() < replicas.get(engine % replicas.size()).passRate(adId, time);
      }

      @Override
      public void reported(long micros, double servedAt, double time) {
        report(adId, micros, time);
      }
    };
  }

  /** Has every ad judged again. */
  void wake() {
    replicas.forEach(VirtualReplica::wake);
  }

  void advanceTo(double time) {
    while (true) {
      VirtualReplica next = replicas.get(0);
      for (VirtualReplica replica : replicas) {
        next = replica.wakeAt < next.wakeAt ? replica : next;
      }
      if (next.wakeAt > time) {
        store.now = time;
        return;
      }
      store.now = next.wakeAt;
      next.step();
    }
  }
}

package io.budgetcast.loadtest.yardstick;

import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/** Replicas on one store, and the engines' way to them. */
final class VirtualFleet {
  private final VirtualStore store;
  private final List<VirtualReplica> replicas;

  VirtualFleet(VirtualStore store, Setup setup) {
    this.store = store;
    SplittableRandom random = new SplittableRandom(store.budgets.keySet().iterator().next());
    replicas =
        Stream.generate(() -> new VirtualReplica(store, setup, random))
            .limit(setup.replicas())
            .toList();
  }

  /** How often a replica has opened an ad, on average. */
  double openings() {
    return replicas.stream().mapToInt(replica -> replica.openings).average().orElseThrow()
        / store.budgets.size();
  }

  Policy policyFor(long adId) {
    return new Policy() {
      @Override
      public boolean serves(int engine, double time) {
        advanceTo(time);
        return replicas.get(engine % replicas.size()).serves(adId, time);
      }

      @Override
      public void reported(long micros, double servedAt, double time) {
        advanceTo(time);
        store.count(adId, micros);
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

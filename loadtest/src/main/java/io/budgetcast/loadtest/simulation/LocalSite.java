package io.budgetcast.loadtest.simulation;

import io.budgetcast.client.SpendReporter;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Two replicas and their stores. With the ledger, spend is reported; else it goes to counters. */
final class LocalSite implements AutoCloseable {
  private final LocalStack stack = new LocalStack();
  private final @Nullable LocalRedis redis;
  private final @Nullable SpendReporter reporter;
  final List<ReplicaProcess> replicas;

  LocalSite(boolean ledger) {
    redis = ledger ? new LocalRedis(Checkout.scratch("redis"), Ports.free()).start() : null;
    replicas = List.of(stack.replica("drain.notice=1s"), stack.replica("drain.notice=1s"));
    for (ReplicaProcess replica : replicas) {
      if (redis != null) {
        replica.set("redis.uri=" + redis.uri()).set("spend.counters=false");
      }
      replica.launch();
    }
    replicas.forEach(replica -> replica.await("/readyz"));
    reporter = ledger ? SpendReporter.connect(addresses()) : null;
  }

  String addresses() {
    return replicas.stream().map(ReplicaProcess::address).collect(Collectors.joining(","));
  }

  void spend(long adId, long micros) {
    if (reporter == null) {
      stack.spend(adId, "total", micros).join();
    } else if (!reporter.record(adId, micros)) {
      throw new IllegalStateException("the reporter's buffer is full");
    }
  }

  /** Drains the replica, and waits until its successor is ready. */
  void replace(int index) {
    System.out.println("Replacing replica " + (index + 1));
    replicas.get(index).child().close();
    replicas.get(index).start();
  }

  @Override
  public void close() {
    if (reporter != null) {
      reporter.close();
    }
    replicas.forEach(ReplicaProcess::close);
    if (redis != null) {
      redis.close();
    }
    stack.close();
  }
}

package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.client.AdStatus;
import io.budgetcast.loadtest.stack.AdTables;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import io.budgetcast.v1.SpendEvent;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Both of two replicas are replaced in turn, each as soon as the other says that it is ready. */
@Timeout(value = 15, unit = TimeUnit.MINUTES)
class LargeRolloutDrill {
  private static final int ENGINES = 50;
  private static final boolean COUNTERS = Boolean.getBoolean("counters");

  private final long[] ads = AdTables.scattered(100_000, 1);

  @Test
  void everyEngineKeepsEveryStatus() throws Exception {
    try (LocalStack stack = new LocalStack();
        LocalRedis redis = new LocalRedis(Checkout.scratch("redis"), Ports.free()).start();
        ReplicaProcess a = replica("a", stack, redis);
        ReplicaProcess b = replica("b", stack, redis)) {
      AdTables tables = new AdTables(stack.session(), "budgetcast");
      tables.putBudgets(ads);
      if (COUNTERS) {
        tables.addCounters(ads, 1);
      }
      spendInLedger(a.start());
      try (Balancer balancer = new Balancer("haproxy", UnaryOperator.identity(), a, b.start());
          Engines engines = new Engines(ENGINES, balancer.address(), Duration.ofHours(1), ads)) {
        engines.awaitAll(ad -> AdStatus.AVAILABLE);
        System.out.printf(
            "FIGURE errors while the whole fleet started: %d%n", engines.losses.sumThenReset());

        replace(a, engines, "b");
        replace(b, engines, "a");

        engines.awaitAll(ad -> AdStatus.AVAILABLE);
        engines.assertNothingLost();
      }
    }
  }

  private static ReplicaProcess replica(String name, LocalStack stack, LocalRedis redis) {
    return stack.replica("name=" + name, "redis.uri=" + redis.uri(), "spend.counters=" + COUNTERS);
  }

  private void spendInLedger(ReplicaProcess replica) {
    try (Calls calls = new Calls(replica.port(), replica.adminPort())) {
      for (int from = 0; from < ads.length; from += 10_000) {
        calls.record(
            "tracker",
            1 + from / 10_000,
            Arrays.stream(ads, from, from + 10_000)
                .mapToObj(ad -> Calls.event(ad, 1000, System.currentTimeMillis()))
                .toArray(SpendEvent[]::new));
      }
    }
    eventually(
        Duration.ofMinutes(2),
        () -> assertThat(replica.metric("budgetcast_ledger_backlog_bytes")).isZero());
  }

  private static void replace(ReplicaProcess replica, Engines engines, String other) {
    int moving = ENGINES - engines.on(other).size();
    long began = System.nanoTime();
    replica.child().process().destroy();
    eventually(Duration.ofMinutes(2), () -> assertThat(engines.on(other)).hasSize(ENGINES));
    System.out.printf(
        "FIGURE %d engines moved to %s in %.1f s%n",
        moving, other, (System.nanoTime() - began) / 1e9);
    engines.assertNothingLost();
    assertThat(replica.child().process().onExit().join().exitValue()).isZero();
    replica.start();
  }
}

package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterables;
import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.loadtest.stack.BudgetWriter;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.loadtest.yardstick.AdLoop;
import io.budgetcast.loadtest.yardstick.Campaign;
import io.budgetcast.loadtest.yardstick.Policy;
import io.budgetcast.loadtest.yardstick.PollingPolicy;
import io.budgetcast.loadtest.yardstick.Shape;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.IntToDoubleFunction;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Real traffic through ten minutes without Redis, and at the same time on a second stack without
 * Cassandra. The same requests under a policy that sees all spend stand for a run without an
 * outage.
 */
@Timeout(value = 20, unit = TimeUnit.MINUTES)
class RideThroughDrill {
  private static final int DOWN_AT = 90;
  private static final int UP_AT = DOWN_AT + 600;
  private static final int END = UP_AT + 120;
  private static final double LONG_BURN_OUT = 4 * 3600;
  private static final List<Campaign> CAMPAIGNS =
      Campaign.draw(Shape.CALM, 120, 1, 10, 120, 86_400);

  /** How spend gets into a store, and how that store goes and comes. */
  private record Store(
      String name, Function<Long, LongConsumer> tracker, Runnable fail, Runnable mend) {}

  @Test
  void tenMinutesWithoutEitherStore() {
    CompletableFuture<?> counters =
        CompletableFuture.runAsync(RideThroughDrill::counters, task -> new Thread(task).start());
    try {
      ledger();
    } finally {
      counters.join();
    }
  }

  private static void ledger() {
    try (LocalStack stack = new LocalStack();
        LocalRedis redis = new LocalRedis(Checkout.scratch("redis"), Ports.free()).start();
        ReplicaProcess one =
            replica(stack).set("redis.uri=" + redis.uri()).set("spend.counters=false").start();
        ReplicaProcess other =
            replica(stack).set("redis.uri=" + redis.uri()).set("spend.counters=false").start();
        SpendReporter reporter = SpendReporter.connect(one.address() + "," + other.address())) {
      run(
          new Store(
              "Redis",
              ad -> micros -> assertThat(reporter.record(ad, micros)).isTrue(),
              () -> redis.child().kill(),
              redis::start),
          one,
          other);
    }
  }

  private static void counters() {
    try (LocalStack stack = new LocalStack();
        ReplicaProcess one = replica(stack).start();
        ReplicaProcess other = replica(stack).start()) {
      try (CounterTracker tracker = new CounterTracker(stack)) {
        Runnable fail =
            () -> {
              tracker.hold(true);
              stack.cassandra().child().freeze();
            };
        Runnable mend =
            () -> {
              stack.cassandra().child().thaw();
              tracker.hold(false);
            };
        run(
            new Store("Cassandra", ad -> micros -> tracker.add(ad, micros), fail, mend),
            one,
            other);
      }
    }
  }

  private static ReplicaProcess replica(LocalStack stack) {
    return stack.replica("outage.ride-through=10m", "spend.reporting-delay=2s");
  }

  private static void run(Store store, ReplicaProcess one, ReplicaProcess other) {
    String both = one.address() + "," + other.address();
    try (BudgetWriter writer = new BudgetWriter(one.address());
        BudgetClient first = BudgetClient.connect(both);
        BudgetClient second = BudgetClient.connect(both);
        Calls calls = new Calls(one.port(), one.adminPort())) {
      CAMPAIGNS.forEach(ad -> writer.put(new long[] {ad.adId()}, ad.cap()).join());
      List<BudgetClient> engines = List.of(first, second);
      engines.forEach(
          engine -> engine.subscribe(CAMPAIGNS.stream().mapToLong(Campaign::adId).toArray()));
      Pace.await(
          "the snapshots",
          () ->
              engines.stream()
                  .allMatch(engine -> engine.stats().ads(AdStatus.AVAILABLE) == CAMPAIGNS.size()));
      List<AdLoop> served =
          CAMPAIGNS.stream().map(ad -> new AdLoop(ad, policy(ad, engines, store))).toList();
      List<AdLoop> ideal =
          CAMPAIGNS.stream().map(ad -> new AdLoop(ad, new PollingPolicy(ad, 1))).toList();
      Map<Integer, double[]> incomes = new HashMap<>();
      Pace.openLoop(
          END * 100,
          Duration.ofMillis(10),
          (tick, due) -> {
            Iterables.concat(served, ideal).forEach(ad -> ad.advanceTo(tick / 100.0));
            if (tick == DOWN_AT * 100 || tick == UP_AT * 100) {
              incomes.put(
                  tick / 100,
                  new double[] {
                    income(served, LONG_BURN_OUT),
                    income(ideal, LONG_BURN_OUT),
                    income(served, 0),
                    income(ideal, 0)
                  });
              assertThat(engines)
                  .as("engines with their statuses")
                  .allMatch(engine -> engine.stats().ads(AdStatus.UNKNOWN) == 0);
              (tick == DOWN_AT * 100 ? store.fail() : store.mend()).run();
            }
          });
      served.forEach(AdLoop::reportTheRest);

      IntToDoubleFunction meanwhile =
          index -> incomes.get(UP_AT)[index] - incomes.get(DOWN_AT)[index];
      double kept = 100 * meanwhile.applyAsDouble(0) / meanwhile.applyAsDouble(1);
      double caps = CAMPAIGNS.stream().mapToDouble(Campaign::cap).sum();
      double overspend =
          100 * (served.stream().mapToDouble(AdLoop::spent).sum() - income(served, 0)) / caps;
      System.out.printf(
          Locale.ROOT,
          "Without %s: ads of 4 to 24 h kept %.1f%% of the ten minutes' income, and all ads %.1f%%; overspend was %.3f%% of caps.%n",
          store.name(),
          kept,
          100 * meanwhile.applyAsDouble(2) / meanwhile.applyAsDouble(3),
          overspend);
      assertThat(kept).isGreaterThan(90);
      assertThat(overspend).isLessThan(0.2);
      for (int i = 0; i < CAMPAIGNS.size(); i++) {
        long ad = CAMPAIGNS.get(i).adId();
        long spent = served.get(i).spent();
        eventually(
            () ->
                assertThat(calls.report(ad).getSpentTotalMicros())
                    .as("the spend of ad %d", ad)
                    .isEqualTo(spent));
      }
    }
  }

  private static Policy policy(Campaign ad, List<BudgetClient> engines, Store store) {
    LongConsumer tracker = store.tracker().apply(ad.adId());
    return new Policy() {
      @Override
      public boolean serves(int engine, double now) {
        return engines.get(engine % engines.size()).canServe(ad.adId());
      }

      @Override
      public void reported(long micros, double servedAt, double now) {
        tracker.accept(micros);
      }
    };
  }

  /** The spend within caps of the ads that take at least so long to burn out. */
  private static double income(List<AdLoop> loops, double shortestBurnOut) {
    return IntStream.range(0, loops.size())
        .filter(i -> CAMPAIGNS.get(i).burnOut() >= shortestBurnOut)
        .mapToDouble(i -> Math.min(CAMPAIGNS.get(i).cap(), loops.get(i).spent()))
        .sum();
  }
}

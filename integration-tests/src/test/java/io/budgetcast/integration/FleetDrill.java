package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Three replicas behind real proxies, with the default drain. */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class FleetDrill {
  private static final Duration MOVE_EVERY = Duration.ofSeconds(10);
  private static final Duration NEVER = Duration.ofHours(1);
  private static final List<String> NAMES = List.of("a", "b", "c");

  private static final ReplicaProcess[] replicas =
      NAMES.stream()
          .map(name -> new ReplicaProcess(SharedCassandra.NODE.address(), "name=" + name).launch())
          .toArray(ReplicaProcess[]::new);

  private final long[] ads = SharedCassandra.newAds(500);
  @AutoClose private final Calls calls = new Calls(replicas[0].port(), replicas[0].adminPort());

  private static String equalWeights(String config) {
    return config.replace("weight 10", "weight 45");
  }

  @BeforeEach
  void putBudgets() {
    Arrays.stream(replicas).forEach(replica -> replica.await("/readyz"));
    calls.putAll(ads, 1);
  }

  @AfterAll
  static void stop() {
    Arrays.stream(replicas).forEach(ReplicaProcess::close);
  }

  @Test
  void replacingEveryReplica_costsNoClientAStatus_andClientsEvenOut() throws Exception {
    Set<Long> spent = new HashSet<>();
    try (Balancer balancer = new Balancer("haproxy", FleetDrill::equalWeights, replicas);
        Engines engines = new Engines(200, balancer.address(), MOVE_EVERY, ads)) {
      for (ReplicaProcess replica : replicas) {
        replica.child().process().destroy();
        while (!replica.child().process().waitFor(300, MILLISECONDS)) {
          SharedCassandra.spend(ads[spent.size()], 1);
          spent.add(ads[spent.size()]);
        }
        replica.start();
      }
      steadily(MOVE_EVERY.multipliedBy(2), engines::assertNothingLost);

      double furthest =
          NAMES.stream()
              .mapToDouble(name -> Math.abs(engines.on(name).size() * 3 / 2.0 - 100))
              .max()
              .orElseThrow();
      Figure.atMost("furthest replica from an even share, after two periods", furthest, 25, "%");
      assertThat(furthest).isLessThanOrEqualTo(25);
      engines.awaitAll(ad -> spent.contains(ad) ? AdStatus.EXHAUSTED : AdStatus.AVAILABLE);
      engines.assertNothingLost();
    }
  }

  @Test
  void canaryOfWeightTen_holdsAboutATenth() throws Exception {
    try (Balancer balancer = new Balancer("haproxy", UnaryOperator.identity(), replicas);
        Engines engines = new Engines(200, balancer.address(), MOVE_EVERY, ads)) {
      steadily(MOVE_EVERY.multipliedBy(2), engines::assertNothingLost);

      Figure.atMost("the canary's share", engines.on("c").size() / 2.0, 15, "%");
      assertThat(engines.on("c")).hasSizeBetween(10, 30);
    }
  }

  @Test
  void killedAndFrozenReplicas_clearTheirClients() throws Exception {
    try (Balancer balancer = new Balancer("haproxy", FleetDrill::equalWeights, replicas);
        Engines engines = new Engines(200, balancer.address(), NEVER, ads)) {
      List<BudgetClient> onKilled = engines.on("b");
      assertThat(onKilled).isNotEmpty();
      double cleared =
          Figure.millisUntil(
              replicas[1]::close,
              () -> onKilled.stream().allMatch(client -> client.stats().disconnects() > 0));
      Figure.atMost("kill -9 until all its clients have cleared", cleared, 500, "ms");
      Figure.atMost(
          "kill -9 until all are whole",
          cleared
              + Figure.millisUntil(
                  () -> {},
                  () ->
                      onKilled.stream()
                          .allMatch(
                              client -> client.stats().ads(AdStatus.AVAILABLE) == ads.length)),
          3000,
          "ms");

      Map<BudgetClient, Long> onFrozen =
          engines.on("c").stream()
              .collect(Collectors.toMap(client -> client, client -> client.stats().disconnects()));
      assertThat(onFrozen).isNotEmpty();
      Figure.atMost(
          "freeze until all its clients have cleared",
          Figure.millisUntil(
              replicas[2].child()::freeze,
              () ->
                  onFrozen.entrySet().stream()
                      .allMatch(
                          before -> before.getKey().stats().disconnects() > before.getValue())),
          4000,
          "ms");
      engines.awaitAll(ad -> AdStatus.AVAILABLE);
    } finally {
      replicas[2].child().thaw();
      replicas[1].close();
      replicas[1].launch();
    }
  }

  @Test
  void twoThousandConnectionsAtOnce_allGetTheirSnapshots_atTheFirstAttempt() {
    List<RawStream<WatchRequest, WatchResponse>> streams = new ArrayList<>();
    try {
      WatchRequest request = RawStream.subscribe(1, ads);
      double millis =
          Figure.millisUntil(
              () ->
                  IntStream.range(0, 2000)
                      .forEach(i -> streams.add(RawStream.watch(replicas[0].port()).send(request))),
              () ->
                  streams.stream()
                      .allMatch(
                          stream -> stream.statuses.size() == ads.length || stream.ended.isDone()));

      assertThat(streams).noneMatch(stream -> stream.ended.isDone());
      System.out.printf("FIGURE 2,000 connections hold their snapshots: %.0f ms%n", millis);
    } finally {
      streams.forEach(RawStream::close);
    }
  }

  @Test
  void nginx_carriesLongStreams_movesAndCancels() throws Exception {
    try (Balancer balancer =
            new Balancer("nginx", UnaryOperator.identity(), replicas[0], replicas[1]);
        Engines engines = new Engines(10, balancer.address(), Duration.ofSeconds(1), ads);
        var stream = RawStream.watch(balancer.port)) {
      stream
          .send(WatchRequest.newBuilder().setClientName("x".repeat(2 << 20)).build())
          .send(RawStream.subscribe(1, ads[0]));

      stream.awaitStatus(ads[0], BudgetStatus.BudgetAvailable);
      eventually(() -> assertThat(engines.clients).allMatch(client -> client.stats().moves() > 2));
      engines.assertNothingLost();
    }
    calls.awaitGauges(0, 0, 0);
  }
}

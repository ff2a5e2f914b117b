package io.budgetcast.server;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.Servers;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.Ports;
import io.budgetcast.v1.AdExplanation;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.ExplainAdRequest;
import io.budgetcast.v1.InsightServiceGrpc;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Engines at a replica's limits, on real sockets. */
class AdLimitTest {
  private static final Duration PATIENCE = Duration.ofSeconds(45);

  private final List<AutoCloseable> opened = new ArrayList<>();

  private <C extends AutoCloseable> C closedLater(C each) {
    opened.add(0, each);
    return each;
  }

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable each : opened) {
      each.close();
    }
  }

  private Replica replica(String... settings) {
    return closedLater(Replica.start(Settings.of(SharedCassandra.config(settings))));
  }

  private BudgetClient engine(String addresses, long... ads) throws InterruptedException {
    BudgetClient engine = closedLater(BudgetClient.connect(addresses));
    engine.subscribe(ads);
    assertThat(engine.awaitSnapshot(PATIENCE)).as(engine.stats().lastFailure()).isTrue();
    return engine;
  }

  @Test
  void fullReplica_holdsOnlyTheExcessInError_namesTheLimit_andServesItOnceThereIsRoom()
      throws Exception {
    String limit = "budgetcast.limits.ads-per-replica = 1000";
    Replica replica = replica("limits.ads-per-replica=1000");
    Calls calls = closedLater(new Calls(replica.port(), replica.adminPort()));
    long[] ads = SharedCassandra.newAds(1005);
    calls.putAll(ads, 1);
    List<BudgetClient> engines = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      engines.add(engine("127.0.0.1:" + replica.port(), Arrays.copyOf(ads, 950)));
    }

    for (long ad : Arrays.copyOfRange(ads, 950, 1005)) {
      for (BudgetClient engine : engines) {
        engine.canServe(ad);
        assertThat(engine.awaitSnapshot(PATIENCE)).isTrue();
      }
    }

    long last = ads[1004];
    for (BudgetClient engine : engines) {
      assertThat(engine.stats().ads(AdStatus.AVAILABLE)).isEqualTo(1000);
      assertThat(engine.status(last)).isEqualTo(AdStatus.ERROR);
      assertThat(engine.stats().adsOverLimit()).isEqualTo(5);
      assertThat(engine.stats().limit()).isEqualTo(limit);
    }
    var oneAd = closedLater(RawStream.oneAd(replica.port()).send(RawStream.toggle(last, true)));
    oneAd.awaitStatus(last, BudgetStatus.BudgetError);
    AdExplanation why =
        InsightServiceGrpc.newBlockingStub(calls.channel)
            .explainAd(ExplainAdRequest.newBuilder().setAdId(last).build());
    assertThat(why.getReport().getStatus()).isEqualTo(BudgetStatus.BudgetError);
    assertThat(why.getExplanation()).contains(limit);
    eventually(
        () ->
            assertThat(
                    calls.metric("budgetcast_subscriptions_over_limit{limit=\"ads-per-replica\"}"))
                .isEqualTo(16));

    engines.forEach(engine -> engine.unsubscribe(Arrays.copyOf(ads, 5)));
    oneAd.awaitStatus(last, BudgetStatus.BudgetAvailable);
    for (BudgetClient engine : engines) {
      eventually(() -> assertThat(engine.stats().ads(AdStatus.AVAILABLE)).isEqualTo(1000));
      assertThat(engine.stats().limit()).isEmpty();
      assertThat(engine.stats().disconnects() + engine.stats().moves()).isZero();
    }
  }

  @Test
  void engineWithAdsOverTheLimit_movesToAReplicaThatHasRoom() throws Exception {
    Replica small = replica("limits.ads-per-replica=5", "name=small");
    int largePort = Ports.free();
    long[] ads = SharedCassandra.newAds(8);
    closedLater(new Calls(small.port(), small.adminPort())).putAll(ads, 1);
    BudgetClient engine = engine("127.0.0.1:" + small.port() + ",127.0.0.1:" + largePort, ads);
    assertThat(engine.stats().ads(AdStatus.AVAILABLE)).isEqualTo(5);

    replica("port=" + largePort, "name=large", "polling.longest=500ms");

    eventually(() -> assertThat(engine.stats().ads(AdStatus.AVAILABLE)).isEqualTo(8));
    assertThat(engine.stats().serverName()).isEqualTo("large");
    assertThat(engine.stats().disconnects()).isZero();
  }

  @Test
  void enginePastItsConnectionsLimit_goesOnMoving_withTheSameAdsServed() throws Exception {
    Replica replica = replica("limits.ads-per-connection=40");
    long[] ads = SharedCassandra.newAds(60);
    closedLater(new Calls(replica.port(), replica.adminPort())).putAll(ads, 1);
    BudgetClient engine =
        closedLater(
            BudgetClient.builder(Servers.at("127.0.0.1:" + replica.port()))
                .moveEvery(Duration.ofMillis(300))
                .build());
    assertThat(engine.awaitSnapshot(PATIENCE)).isTrue();
    engine.subscribe(Arrays.copyOf(ads, 40));
    assertThat(engine.awaitSnapshot(PATIENCE)).isTrue();
    engine.subscribe(ads);
    long movesBefore = engine.stats().moves();

    eventually(() -> assertThat(engine.stats().moves()).isGreaterThan(movesBefore + 2));

    assertThat(Arrays.stream(ads).filter(engine::canServe).toArray())
        .isEqualTo(Arrays.copyOf(ads, 40));
    assertThat(engine.stats().limit()).contains("ads-per-connection");
  }

  @Test
  void listAboveTheRateAndTheMessageSize_arrivesOnItsFirstStream() throws Exception {
    Replica replica = replica("limits.changes-per-second=1500", "limits.message-size=1KiB");

    BudgetClient engine = engine("127.0.0.1:" + replica.port(), SharedCassandra.newAds(9000));

    assertThat(engine.stats().disconnects() + engine.stats().failedAttempts()).isZero();
    assertThat(
            replica
                .metrics()
                .get("budgetcast.refusals")
                .tag("limit", "changes-per-second")
                .counter()
                .count())
        .isPositive();
  }
}

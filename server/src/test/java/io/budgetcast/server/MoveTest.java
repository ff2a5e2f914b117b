package io.budgetcast.server;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.Servers;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.FaultyLink;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.Ports;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.DeleteBudgetsRequest;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Engines that move between two replicas which share nothing but Cassandra. */
class MoveTest {
  private static Replica replica(String... settings) {
    return Replica.start(Settings.of(SharedCassandra.config(settings)));
  }

  private static Servers both(int port, int otherPort) {
    return Servers.at("127.0.0.1:" + port + ",127.0.0.1:" + otherPort);
  }

  @Test
  void budgetsDeletedBehindACutOffReplica_doNotKeepTheEngineThere() throws Exception {
    long[] ads = SharedCassandra.newAds(10);
    int healthyPort = Ports.free();
    List<Long> lost = new CopyOnWriteArrayList<>();
    try (FaultyLink toCassandra = new FaultyLink(SharedCassandra.NODE.port());
        Replica cutOff =
            replica("name=cut-off", "cassandra.contact-points=127.0.0.1:" + toCassandra.port());
        Calls calls = new Calls(cutOff.port(), cutOff.adminPort())) {
      calls.putAll(ads, 1);
      calls.put(Calls.total(ads[0], 0));
      try (BudgetClient engine =
          BudgetClient.builder(both(cutOff.port(), healthyPort))
              .listener(
                  (ad, status) -> {
                    if (ad > ads[1] && status != AdStatus.AVAILABLE) {
                      lost.add(ad);
                    }
                  })
              .build()) {
        engine.subscribe(ads);
        eventually(() -> assertThat(engine.stats().ads(AdStatus.AVAILABLE)).isEqualTo(9));
        try (Replica healthy = replica("name=healthy", "port=" + healthyPort);
            Calls other = new Calls(healthy.port(), healthy.adminPort())) {
          toCassandra.freeze(true);
          assertThat(
                  other
                      .admin()
                      .deleteBudgets(
                          DeleteBudgetsRequest.newBuilder()
                              .addAdIds(ads[0])
                              .addAdIds(ads[1])
                              .build()))
              .isNotNull();

          eventually(() -> assertThat(engine.stats().serverName()).isEqualTo("healthy"));
          assertThat(engine.stats().ads(AdStatus.AVAILABLE)).isEqualTo(8);
          assertThat(lost).isEmpty();
        }
      }
    }
  }

  @Test
  void adReopenedJustBeforeAMove_isServedAtOnce_thoughTheHorizonIsAnHourAway() throws Exception {
    long ad = SharedCassandra.newAd();
    int nextPort = Ports.free();
    try (Replica old =
            replica(
                "polling.longest=1h",
                "polling.stale-after=2h",
                "drain.notice=0",
                "drain.spread=0");
        Calls calls = new Calls(old.port(), old.adminPort());
        BudgetClient engine = BudgetClient.builder(both(old.port(), nextPort)).build()) {
      calls.put(Calls.total(ad, 0));
      eventually(() -> assertThat(engine.status(ad)).isEqualTo(AdStatus.EXHAUSTED));
      try (Replica next =
              replica("port=" + nextPort, "polling.longest=1h", "polling.stale-after=2h");
          Calls other = new Calls(next.port(), next.adminPort())) {
        other.put(Calls.total(ad, 1));

        old.drain();

        eventually(() -> assertThat(engine.canServe(ad)).isTrue());
      }
    }
  }

  @Test
  void answerToASubscription_saysHowLongTheAdHasBeenExhausted_andAChangeDoesNot() {
    long[] ads = SharedCassandra.newAds(2);
    try (Replica replica = replica();
        Calls calls = new Calls(replica.port(), replica.adminPort());
        var stream = RawStream.watch(replica.port())) {
      calls.put(Calls.total(ads[0], 0), Calls.total(ads[1], 1));
      stream.send(RawStream.subscribe(1, ads));
      stream.awaitStatus(ads[1], BudgetStatus.BudgetAvailable);

      eventually(
          () ->
              assertThat(stream.send(RawStream.subscribe(0, ads[0])).messages())
                  .anyMatch(answer -> answer.getExhaustedForSeconds() >= 2));
      calls.put(Calls.total(ads[1], 0));
      stream.awaitStatus(ads[1], BudgetStatus.BudgetExhausted);

      assertThat(stream.messages())
          .filteredOn(answer -> answer.getExhaustedList().contains(ads[1]))
          .singleElement()
          .matches(change -> change.getExhaustedForSeconds() < 2);
    }
  }

  @Test
  void adStoppedThroughOneReplica_isNotReopenedByTheOther_untilItsCapIsRaised() throws Exception {
    long[] ads = SharedCassandra.newAds(5);
    try (Replica first = replica("polling.longest=2s");
        Replica second = replica("polling.longest=2s");
        Calls calls = new Calls(first.port(), first.adminPort());
        var keepsItsReads = RawStream.watch(second.port())) {
      calls.putAll(ads, 1);
      keepsItsReads.send(RawStream.subscribe(1, ads));
      AtomicInteger openings = new AtomicInteger();
      List<BudgetClient> engines =
          Stream.generate(
                  () ->
                      BudgetClient.builder(both(first.port(), second.port()))
                          .moveEvery(Duration.ofMillis(200))
                          .listener(
                              (ad, status) ->
                                  openings.addAndGet(status == AdStatus.AVAILABLE ? 1 : 0))
                          .build())
              .limit(4)
              .toList();
      try {
        engines.forEach(engine -> engine.subscribe(ads));
        eventually(() -> assertThat(openings).hasValue(20));

        for (long ad : ads) {
          calls.put(Calls.total(ad, 0));
          keepsItsReads.awaitStatus(ad, BudgetStatus.BudgetExhausted);
        }
        eventually(
            () ->
                assertThat(engines)
                    .allMatch(engine -> engine.stats().ads(AdStatus.EXHAUSTED) == 5));
        assertThat(openings).hasValue(20);
        assertThat(engines).allMatch(engine -> engine.stats().moves() > 2);

        calls.putAll(ads, 1);
        eventually(
            () ->
                assertThat(engines)
                    .allMatch(engine -> engine.stats().ads(AdStatus.AVAILABLE) == 5));
      } finally {
        engines.forEach(BudgetClient::close);
      }
    }
  }
}

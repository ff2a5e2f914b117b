package io.budgetcast.server.kafka;

import static io.budgetcast.server.testing.Broker.json;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetError;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.testing.Admin;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.Registered;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.v1.SkipRecordsRequest;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Records that do not fit the mapping. */
class HoldTest extends OnABroker {
  private String renamed(long micros) {
    return json(ad, micros).replace("micros", "cost");
  }

  private long skip(LedgerReplica replica, SkipRecordsRequest.Builder range) {
    return orders(replica).skipRecords(range.setPartition(topic + "-0").build()).getLastOffset();
  }

  @Test
  void renamedAmount_stopsAdsWithinAMinute_andAllCountsOnceTheMappingIsMended() {
    try (LedgerReplica replica = replica();
        LedgerReplica other = replica();
        var engine = other.watch(ad)) {
      replica.calls.put(Calls.total(ad, 1_000_000));
      send(1);
      assertStaysAt(replica, 2);
      engine.awaitStatus(ad, BudgetAvailable);

      broker.send(topic, 0, times(300, renamed(10)));
      broker.send(topic, 0, json(ad, 10_000));

      // The minute is the product's promise, under default settings.
      eventually(
          Duration.ofMinutes(1), () -> assertThat(engine.statuses.get(ad)).isEqualTo(BudgetError));
      for (LedgerReplica each : List.of(replica, other)) {
        assertThat(List.of(problem(each), new Admin(each.calls).why(ad).getExplanation()))
            .allSatisfy(
                words ->
                    assertThat(words)
                        .contains(topic + "-0 is held at offset 1", "it has no micros"));
        assertThat(badRecords(each)).isZero();
      }
    }
    try (LedgerReplica unmended = replica();
        var engine = unmended.watch(ad)) {
      eventually(() -> assertThat(problem(unmended)).contains("is held"));
      assertThat(engine.messages()).allMatch(message -> message.getAvailableCount() == 0);
    }
    try (LedgerReplica mended = replica("kafka.json.amount=cost|micros");
        var engine = mended.watch(ad)) {
      assertStaysAt(mended, 13_002);
      engine.awaitStatus(ad, BudgetAvailable);
      eventually(() -> assertThat(problem(mended)).doesNotContain("is held"));
    }
  }

  @Test
  void slowTopic_ofWhichNothingFits_stopsAds_andLosesNothing() {
    try (LedgerReplica replica = impatientReplica();
        var engine = replica.watch(ad)) {
      replica.calls.put(Calls.total(ad, 1000));
      engine.awaitStatus(ad, BudgetAvailable);

      broker.send(topic, 0, times(5, renamed(1)));
      broker.send(topic, 1, times(5, renamed(1)));

      engine.awaitStatus(ad, BudgetError);
      assertThat(problem(replica)).contains("no record counts", "it has no micros");
    }
    try (LedgerReplica mended = replica("kafka.json.amount=cost")) {
      assertStaysAt(mended, 10);
    }
  }

  @Test
  void filterWhosePathNoRecordHas_stopsAds_andLosesNothing() {
    String win = "{\"type\": \"win\", \"ad_id\": " + ad + ", \"micros\": 1}";
    broker.send(topic, 0, times(30, win));
    try (LedgerReplica replica = impatientReplica("kafka.json.only=kind=win");
        var engine = replica.watch(ad)) {
      replica.calls.put(Calls.total(ad, 1000));

      eventually(
          () -> assertThat(problem(replica)).contains("is held at offset 0", "it has no kind"));
      engine.awaitStatus(ad, BudgetError);
    }
    try (LedgerReplica mended = replica("kafka.json.only=type=win")) {
      assertStaysAt(mended, 30);
    }
  }

  @Test
  void fewHostileRecords_stopNoAd_whetherOrNotAnythingFollowsThem() {
    try (LedgerReplica replica = impatientReplica();
        var engine = replica.watch(ad)) {
      replica.calls.put(Calls.total(ad, 1000));
      engine.awaitStatus(ad, BudgetAvailable);

      broker.send(topic, 0, times(60, "garbage"));
      broker.send(topic, 0, json(ad, 1));
      broker.send(topic, 1, times(9, "\0\0\0\0\7garbage"));

      assertStaysAt(replica, 1);
      steadily(
          Duration.ofSeconds(10),
          () -> assertThat(engine.statuses.get(ad)).isEqualTo(BudgetAvailable));
      assertThat(badRecords(replica)).isEqualTo(69);
    }
  }

  @Test
  void skip_givesUpOnlyTheUnreadableRecordsOfItsRange() {
    broker.create(topic + "-bad", 1, Map.of());
    broker.send(topic, 0, times(150, "garbage"));
    broker.send(topic, 0, json(ad, 1));
    broker.send(topic, 0, times(150, "garbage"));
    broker.send(topic, 0, json(ad, 10));
    try (LedgerReplica replica =
            impatientReplica("kafka.bad-records-topic=" + topic + "-bad", "ledger.flush-every=1h");
        var engine = replica.watch(ad)) {
      replica.calls.put(Calls.total(ad, 1000));
      eventually(() -> assertThat(problem(replica)).contains("skip " + topic + "-0 --from 0"));
      assertThatThrownBy(() -> skip(replica, SkipRecordsRequest.newBuilder().setLastOffset(302)))
          .hasMessageContaining("end by 301");

      assertThat(skip(replica, SkipRecordsRequest.newBuilder().setLastOffset(150))).isEqualTo(150);
      eventually(() -> assertThat(problem(replica)).contains("--from 151"));
      assertThat(replica.total(ad)).isEqualTo(1);
      assertThat(skip(replica, SkipRecordsRequest.newBuilder().setFirstOffset(151))).isEqualTo(301);

      assertStaysAt(replica, 11);
      engine.awaitStatus(ad, BudgetAvailable);
      assertThat(redis.ask("FLUSHALL")).contains("OK");
      broker.send(topic, 0, json(ad, 100));
      assertStaysAt(replica, 111);
      assertThat(reasonsIn(topic + "-bad", 300)).allMatch(reason -> reason.contains("not JSON"));
    }
  }

  @Test
  void skip_givesUpASchemaThatIsRefused_butNotOneThatIsOnlyOutOfReach() {
    broker.send(topic, 0, List.of(Registered.prefixed(7, new byte[1])));
    broker.send(topic, 0, json(ad, 1));
    try (StubRegistry registry = new StubRegistry(null)) {
      registry.statusOfUnknown = 503;
      try (LedgerReplica replica = replica(registry.setting())) {
        eventually(() -> assertThat(problem(replica)).contains("status 503"));
        assertThat(skip(replica, SkipRecordsRequest.newBuilder())).isEqualTo(1);
        steadily(Duration.ofSeconds(3), () -> assertThat(replica.total(ad)).isZero());

        registry.statusOfUnknown = 403;

        assertStaysAt(replica, 1);
        eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(1));
        assertThat(redis.ask("FLUSHALL")).contains("OK");
        send(10);
        assertStaysAt(replica, 21);
      }
    }
  }

  @Test
  void failingTopicForBadRecords_stopsNothing_andGetsItsCopiesWhenItIsBack() {
    String bad = topic + "-bad";
    try (LedgerReplica replica = replica("kafka.bad-records-topic=" + bad)) {
      broker.send(topic, 0, "garbage", renamed(5), json(ad, 1));
      eventually(() -> assertThat(problem(replica)).contains("Cannot write bad records"));
      broker.send(topic, 0, "x".repeat(5000), json(ad, 10));
      assertStaysAt(replica, 11);

      broker.create(bad, 1, Map.of());

      assertThat(reasonsIn(bad, 3)).contains("it has no micros");
      eventually(() -> assertThat(problem(replica)).doesNotContain("Cannot write"));
    }
  }

  @Test
  void adWithAmpleBudget_ridesThroughAHold_whileOneNearItsCapStops() {
    long nearCap = SharedCassandra.newAd();
    long seconds = 40;
    try (LedgerReplica replica = impatientReplica("outage.ride-through=10m");
        var engine = replica.watch(ad, nearCap)) {
      replica.calls.put(Calls.total(ad, 1_000_000_000), Calls.total(nearCap, (seconds + 2) * 1000));
      engine.awaitStatus(nearCap, BudgetAvailable);
      for (int second = 0; second < seconds; second++) {
        broker.send(topic, 0, json(ad, 1000), json(nearCap, 1000));
        // This paces the spend until its rate is known.
        steadily(
            Duration.ofSeconds(1),
            () -> assertThat(engine.statuses.get(ad)).isEqualTo(BudgetAvailable));
      }

      broker.send(topic, 0, times(100, "garbage"));
      broker.send(topic, 0, json(ad, 1));

      engine.awaitStatus(nearCap, BudgetError);
      eventually(() -> assertThat(replica.calls.metric("budgetcast_ads_riding")).isEqualTo(1));
      steadily(
          Duration.ofSeconds(5),
          () -> assertThat(engine.statuses.get(ad)).isEqualTo(BudgetAvailable));
      assertThat(new Admin(replica.calls).why(ad).getExplanation())
          .contains("riding through", "is held");

      long unused = skip(replica, SkipRecordsRequest.newBuilder().setFirstOffset(2 * seconds));
      assertStaysAt(replica, seconds * 1000 + 1);
      engine.awaitStatus(nearCap, BudgetAvailable);
    }
  }
}

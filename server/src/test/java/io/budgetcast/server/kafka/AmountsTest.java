package io.budgetcast.server.kafka;

import static io.budgetcast.server.testing.Broker.json;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.Admin;
import io.budgetcast.server.testing.LedgerReplica;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Fractions of a micro, credits, and the days that they fall on. */
class AmountsTest extends OnABroker {
  private String event(Object micros, String id, Instant at) {
    return "{\"ad_id\": %d, \"micros\": %s, \"event_id\": \"%s\", \"occurred_at\": \"%s\"}"
        .formatted(ad, micros, id, at);
  }

  private long credited(LedgerReplica replica) {
    return (long) replica.calls.metric("budgetcast_kafka_credits_total");
  }

  @Test
  void fractionsOfAMicro_addUp_overRunsPartitionsAndReplicas() {
    String impression = "{\"ad_id\": " + ad + ", \"micros\": 0.0125}";
    for (int replicas = 1; replicas <= 2; replicas++) {
      try (LedgerReplica replica = replica("kafka.json.unit=cpm")) {
        for (int run = 0; run < 100; run++) {
          broker.send(topic, run % 2, times(5, impression));
        }
        assertStaysAt(replica, 6250L * replicas);
      }
    }
  }

  @Test
  void amountsBelowHalfAMicro_addUpToo() {
    try (LedgerReplica replica = replica()) {
      broker.send(topic, 0, json(ad, 100));
      for (int run = 0; run < 30; run++) {
        broker.send(topic, 0, event("0.1", "", Instant.now()));
      }
      assertStaysAt(replica, 103);
    }
  }

  @Test
  void negativeAmount_isOneCredit_thatReopensTheAdAndItsGroup_whateverIsReadAgain() {
    Instant now = Instant.now();
    try (LedgerReplica replica = replica("ledger.flush-every=1h");
        var engine = replica.watch(ad)) {
      Admin admin = new Admin(replica.calls);
      String group = admin.putGroup(Admin.newGroup(), Admin.budget().setTotalMicros(800));
      replica.calls.put(Admin.member(ad, group));
      broker.send(topic, 0, event(800, "spend", now));
      engine.awaitStatus(ad, BudgetExhausted);

      String correction = event(-250, "correction", now);
      broker.send(topic, 0, correction, json(ad, -7), json(ad, -7), event("-0.5", "", now));
      broker.send(topic, 1, correction, event("-0.5", "", now));

      assertStaysAt(replica, 535);
      engine.awaitStatus(ad, BudgetAvailable);
      assertThat(redis.ask("FLUSHALL")).contains("OK");
      broker.send(topic, 1, json(ad, 1));
      assertStaysAt(replica, 536);
      assertThat(badRecords(replica)).isZero();
    }
  }

  @Test
  void credit_waitsForItsSpend_andGivesRoomOnlyToItsOwnDay() {
    Instant now = Instant.now();
    Instant earlier = now.minus(Duration.ofDays(2));
    broker.send(topic, 0, event(-300, "correction", earlier));
    broker.send(topic, 1, event(1000, "today", now), event(500, "earlier", earlier));
    try (LedgerReplica replica = replica()) {
      assertStaysAt(replica, 1200);
      LocalDate day = LocalDate.ofInstant(earlier, ZoneOffset.UTC);

      assertThat(replica.calls.days(ad, day.toString(), day.plusDays(2).toString()))
          .containsEntry(day, 200L)
          .containsEntry(day.plusDays(2), 1000L);
      assertThat(credited(replica)).isEqualTo(1);
    }
  }

  @Test
  void creditAboveAllSpend_isSetAside_andStopsNothing() {
    broker.create(topic + "-bad", 1, Map.of());
    try (LedgerReplica replica =
        replica("kafka.event-ids-for=2s", "kafka.bad-records-topic=" + topic + "-bad")) {
      broker.send(topic, 0, json(ad, 10), json(ad, -1_000_000), json(ad, 1));

      assertThat(reasonsIn(topic + "-bad", 1).get(0)).contains("is above its spend");
      assertStaysAt(replica, 11);
    }
  }

  @Test
  void creditWithoutAnId_countsOnce_thoughAnotherSiteReadsItFromAMirror() {
    String mirror = topic + "-mirror";
    broker.create(mirror, 1, Map.of());
    broker.send(mirror, 0, (String) null);
    try (LedgerReplica east = replica();
        LedgerReplica west = replicaOf(redis.uri(), otherSite, "kafka.topics=" + mirror)) {
      assertStaysAt(west, 0);
      Instant at = Instant.now();
      for (String name : List.of(topic, mirror)) {
        broker.sendAt(name, 0, at, json(ad, 100));
        broker.sendAt(name, 0, at, json(ad, -30));
      }

      eventually(() -> assertThat(List.of(credited(east), credited(west))).containsOnly(1L));
      assertStaysAt(east, 70);
      assertStaysAt(west, 70);
    }
  }

  @Test
  void eventWithAnUnusableTime_countsOnTheBrokersDay_andIsShown() {
    Instant stamped = Instant.now().minus(Duration.ofDays(3));
    broker.sendAt(topic, 0, stamped, event(5, "a", Instant.EPOCH.plusMillis(1)));
    try (LedgerReplica replica = replica()) {
      assertStaysAt(replica, 5);
      String day = LocalDate.ofInstant(stamped, ZoneOffset.UTC).toString();

      assertThat(replica.calls.days(ad, day, day)).containsValue(5L);
      assertThat(replica.calls.metric("budgetcast_kafka_broker_times_total{own=\"unusable\"}"))
          .isEqualTo(1);
      assertThat(problem(replica)).containsPattern("\"unusableTimes\": ?\"1\"");
    }
  }
}

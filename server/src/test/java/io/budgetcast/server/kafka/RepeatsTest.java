package io.budgetcast.server.kafka;

import static io.budgetcast.server.testing.Broker.json;
import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;

/** Dropping a producer's repeats. */
class RepeatsTest extends OnABroker {
  @Test
  void repeats_areDroppedByDefault_acrossPartitionsAndReaders() {
    String[] events = IntStream.rangeClosed(1, 1000).mapToObj(this::withId).toArray(String[]::new);
    // In groups of their own both read every partition, and so they race for each id.
    try (LedgerReplica first = replica();
        LedgerReplica second = replica("kafka.group=other");
        var producer = broker.producer(Map.of("linger.ms", 0))) {
      assertStaysAt(first, 0);
      for (String event : events) {
        var unused = producer.send(new ProducerRecord<>(topic, 0, null, event));
        unused = producer.send(new ProducerRecord<>(topic, 1, null, event));
        producer.flush();
      }

      assertStaysAt(second, 500_500);
      String repeated = "budgetcast_kafka_records_total{outcome=\"repeated\"}";
      assertThat(first.calls.metric(repeated) + second.calls.metric(repeated)).isEqualTo(1000);
    }
  }

  @Test
  void emptiedRedis_forgetsTheIdsOfWhatItLost_andNotThoseOfWhatWasFlushed() {
    try (LedgerReplica flushing = replica()) {
      broker.send(topic, 0, withId(1));
      eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(1));
    }
    try (LedgerReplica replica = replica("ledger.flush-every=1h")) {
      broker.send(topic, 0, withId(10));
      replica.awaitTotal(ad, 11);

      assertThat(redis.ask("FLUSHALL")).contains("OK");
      broker.send(topic, 1, withId(1), withId(10), withId(100));

      assertStaysAt(replica, 111);
    }
  }

  @Test
  void recordThatWasSetAside_countsWhenSentAgain_thoughRedisLostItsDataAndItIsReadableNow() {
    String renamed = withId(10).replace("micros", "cost");
    try (LedgerReplica replica = replica()) {
      broker.send(topic, 0, renamed, withId(1));
      eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(1));
      eventually(
          () ->
              assertThat(
                      SharedCassandra.cql(
                          "SELECT last FROM budgetcast.kafka_strays WHERE site = ? ALLOW FILTERING",
                          site))
                  .hasSize(1));
    }
    assertThat(redis.ask("FLUSHALL")).contains("OK");
    broker.send(topic, 1, renamed, withId(1));

    try (LedgerReplica mended = replica("kafka.json.amount=cost|micros")) {
      assertStaysAt(mended, 11);
    }
  }

  @Test
  void recordThatWasSetAsideAndCountedLater_isStillKnown_whenRedisHasLostItsData() {
    String renamed = withId(10).replace("micros", "cost");
    try (LedgerReplica replica = replica()) {
      // The last record of a log stays undecided, so a mended mapping still counts it.
      broker.send(topic, 0, withId(1), renamed);
      eventually(() -> assertThat(badRecords(replica)).isEqualTo(1));
    }
    try (LedgerReplica mended = replica("kafka.json.amount=cost|micros")) {
      eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(11));
      assertThat(redis.ask("FLUSHALL")).contains("OK");
      broker.send(topic, 1, renamed, withId(2));

      assertStaysAt(mended, 13);
    }
  }

  @Test
  void readableEventOfABadRecord_isStillKnown_whenRedisHasLostItsData() {
    String[] lists = {
      "kafka.json.ad-id=wins[].ad_id",
      "kafka.json.amount=wins[].micros",
      "kafka.json.event-id=wins[].event_id"
    };
    String wins = "{\"wins\": [%s]}";
    try (LedgerReplica replica = replica(lists)) {
      String partly = wins.formatted(withId(10) + ", {\"ad_id\": " + ad + "}");
      broker.send(topic, 0, partly, wins.formatted(withId(1)));
      eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(11));

      assertThat(redis.ask("FLUSHALL")).contains("OK");
      broker.send(topic, 1, wins.formatted(withId(10)), wins.formatted(withId(100)));

      assertStaysAt(replica, 111);
    }
  }

  @Test
  void idsOfRecordsThatCountedUnchecked_areLearnt_whenChecksBegin() {
    try (LedgerReplica unchecked = replica("kafka.event-ids-for=0s")) {
      broker.send(topic, 0, withId(1), withId(1));
      assertStaysAt(unchecked, 2);
    }
    try (LedgerReplica replica = replica()) {
      broker.send(topic, 1, withId(1), withId(10));
      assertStaysAt(replica, 12);
    }
  }

  @Test
  void idThatIsUsedAgainAfterTheWindow_counts_alsoInABacklog() {
    Instant now = Instant.now();
    for (long secondsAgo : List.of(3600L, 3400L, 3200L)) {
      broker.sendAt(topic, 0, now.minusSeconds(secondsAgo), withId(1));
    }
    try (LedgerReplica replica = replica()) {
      assertStaysAt(replica, 2);
    }
  }

  @Test
  void ids_leaveRedis_afterTheirWindow() {
    try (LedgerReplica replica = replica("kafka.event-ids-for=3s")) {
      String firstEntry = "HEXISTS {" + site + ":kafka}:ids 1";
      broker.send(topic, 0, withId(1));
      eventually(() -> assertThat(redis.ask(firstEntry)).contains("1"));

      eventually(() -> assertThat(redis.ask(firstEntry)).contains("0"));
      assertThat(replica.calls.metric("budgetcast_refusals_total{limit=\"kafka-event-ids\"}"))
          .isZero();
    }
  }

  @Test
  void repeatedEventIds_areDropped_acrossARestart() {
    try (LedgerReplica replica = replica("kafka.event-ids-for=10m")) {
      broker.send(topic, 0, withId(1), withId(10), withId(1), json(ad, 100), json(ad, 100));
      replica.awaitTotal(ad, 211);
    }
    try (LedgerReplica next = replica("kafka.event-ids-for=10m")) {
      broker.send(topic, 0, withId(10), withId(1000));
      assertStaysAt(next, 1211);
    }
  }

  @Test
  void beyondTheLimit_theOldestIdsAreForgotten_andTheirRepeatsCount() {
    try (LedgerReplica next = replica("limits.kafka-event-ids=20")) {
      long sum = 0;
      for (int micros : List.of(1000, 100, 10)) {
        broker.send(topic, 0, withId(micros));
        sum += micros;
        assertStaysAt(next, sum);
      }
      broker.send(topic, 0, withId(10), withId(1000));

      assertStaysAt(next, 2110);
      assertThat(next.calls.metric("budgetcast_refusals_total{limit=\"kafka-event-ids\"}"))
          .isPositive();
    }
  }

  @Test
  void eventIds_outlastAFailureOfRedis_withoutThoseOfTheRunThatFailed() {
    try (LedgerReplica replica = replica("kafka.event-ids-for=10m")) {
      broker.send(topic, 0, withId(1));
      replica.awaitTotal(ad, 1);
      // With the record gone, its id cannot be read again.
      deleteBefore(1);

      redis.child().freeze();
      broker.send(topic, 0, withId(10), "not JSON", withId(1));
      eventually(() -> assertThat(replica.replica.ready()).isFalse());
      redis.child().thaw();

      assertStaysAt(replica, 11);
      assertThat(badRecords(replica)).isEqualTo(1);
    }
  }

  @Test
  void equalEvents_withoutAnId_allCount() {
    try (LedgerReplica replica = replica()) {
      broker.send(topic, 0, times(3, withId(1).replace("e1", "")));
      assertStaysAt(replica, 3);
    }
  }

  /** Records of the same amount have the same id. */
  private String withId(int micros) {
    return "{\"ad_id\": " + ad + ", \"micros\": " + micros + ", \"event_id\": \"e" + micros + "\"}";
  }
}

package io.budgetcast.server.kafka;

import static io.budgetcast.server.testing.Broker.json;
import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.LedgerReplica;
import java.time.Instant;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Dropping a producer's repeats. */
class EventIdsTest extends OnABroker {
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
  void eventThatWasSetAside_countsWhenItIsSentAgainWithItsId() {
    String event = "{\"ad_id\": %d, \"micros\": 5, \"event_id\": \"e\", \"occurred_at\": %d}";
    long now = System.currentTimeMillis();
    try (LedgerReplica replica = replica("kafka.event-ids-for=10m")) {
      broker.send(topic, 0, event.formatted(ad, now / 1000), event.formatted(ad, now));

      assertStaysAt(replica, 5);
      assertThat(replica.calls.metric("budgetcast_kafka_bad_records_total")).isEqualTo(1);
    }
  }

  @Test
  void takeover_readsNoFurtherBackThanTheLimitOfIds_whateverARecordsTime() {
    Instant now = Instant.now();
    broker.sendAt(topic, 0, now.plusSeconds(600), withId(1000));
    IntStream.range(0, 10)
        .forEach(unused -> broker.sendAt(topic, 0, now.minusSeconds(3600), json(ad, 1)));
    broker.send(topic, 0, withId(100));
    String[] settings = {"kafka.event-ids-for=10m", "limits.kafka-event-ids=10"};
    try (LedgerReplica replica = replica(settings)) {
      replica.awaitTotal(ad, 1110);
    }
    try (LedgerReplica next = replica(settings)) {
      broker.send(topic, 0, withId(100), withId(1000));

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
      // With the record gone, only the replica's memory can know its id.
      deleteBefore(1);

      redis.child().freeze();
      broker.send(topic, 0, withId(10), "not JSON", withId(1));
      eventually(() -> assertThat(replica.replica.ready()).isFalse());
      redis.child().thaw();

      assertStaysAt(replica, 11);
      assertThat(replica.calls.metric("budgetcast_kafka_bad_records_total")).isEqualTo(1);
    }
  }

  /** Records of the same amount have the same id. */
  private String withId(int micros) {
    return "{\"ad_id\": " + ad + ", \"micros\": " + micros + ", \"event_id\": \"e" + micros + "\"}";
  }
}

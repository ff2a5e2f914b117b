package io.budgetcast.server.kafka;

import static io.budgetcast.server.testing.Broker.json;
import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.Broker;
import io.budgetcast.server.testing.LedgerReplica;
import java.time.Instant;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;

/** Dropping a producer's repeats. */
class EventIdsTest extends OnABroker {
  @Test
  void repeatedEventIds_areDropped_acrossARestart() {
    IntFunction<String> event =
        id -> "{\"ad_id\": " + ad + ", \"micros\": " + id + ", \"event_id\": \"e" + id + "\"}";
    try (LedgerReplica replica = replica("kafka.event-ids-for=10m")) {
      broker.send(
          topic, 0, event.apply(1), event.apply(10), event.apply(1), json(ad, 100), json(ad, 100));
      replica.awaitTotal(ad, 211);
    }
    try (LedgerReplica next = replica("kafka.event-ids-for=10m")) {
      broker.send(topic, 0, event.apply(10), event.apply(1000));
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
    String event = "{\"ad_id\": " + ad + ", \"micros\": %d, \"event_id\": \"e%1$d\"}";
    Instant now = Instant.now();
    broker.sendAt(topic, 0, now.plusSeconds(600), event.formatted(1000));
    IntStream.range(0, 10)
        .forEach(unused -> broker.sendAt(topic, 0, now.minusSeconds(3600), json(ad, 1)));
    broker.send(topic, 0, event.formatted(100));
    String[] settings = {"kafka.event-ids-for=10m", "limits.kafka-event-ids=10"};
    try (LedgerReplica replica = replica(settings)) {
      replica.awaitTotal(ad, 1110);
    }
    try (LedgerReplica next = replica(settings)) {
      broker.send(topic, 0, event.formatted(100), event.formatted(1000));

      assertStaysAt(next, 2110);
      assertThat(next.calls.metric("budgetcast_refusals_total{limit=\"kafka-event-ids\"}"))
          .isPositive();
    }
  }

  @Test
  void eventIds_outlastAFailureOfRedis_withoutThoseOfTheRunThatFailed() {
    IntFunction<String> event =
        id -> "{\"ad_id\": " + ad + ", \"micros\": " + id + ", \"event_id\": \"e" + id + "\"}";
    try (LedgerReplica replica = replica("kafka.event-ids-for=10m")) {
      broker.send(topic, 0, event.apply(1));
      replica.awaitTotal(ad, 1);
      // With the record gone, only the replica's memory can know its id.
      Broker.await(
          broker
              .admin
              .deleteRecords(Map.of(new TopicPartition(topic, 0), RecordsToDelete.beforeOffset(1)))
              .all());

      redis.child().freeze();
      broker.send(topic, 0, event.apply(10), "not JSON", event.apply(1));
      eventually(() -> assertThat(replica.replica.ready()).isFalse());
      redis.child().thaw();

      assertStaysAt(replica, 11);
      assertThat(replica.calls.metric("budgetcast_kafka_bad_records_total")).isEqualTo(1);
    }
  }
}

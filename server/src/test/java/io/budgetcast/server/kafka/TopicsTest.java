package io.budgetcast.server.kafka;

import static io.budgetcast.server.testing.Broker.json;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.SharedCassandra.cql;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.Broker;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;

/** Where a topic begins at each site, and what happens when it changes. */
class TopicsTest extends OnABroker {
  @Test
  void latest_isFixedOnce_soNothingAfterItIsSkipped() {
    send(1000);
    try (LedgerReplica replica = replica("kafka.start-from=latest", "ledger.flush-every=1h")) {
      eventually(
          () ->
              assertThat(
                      cql(
                          "SELECT id FROM budgetcast.kafka_topics WHERE topic = ? ALLOW FILTERING",
                          topic))
                  .hasSize(1));
      assertThat(replica.total(ad)).isZero();
    }
    send(1);
    assertThat(redis.ask("FLUSHALL")).contains("OK");
    Broker.await(broker.admin.createPartitions(Map.of(topic, NewPartitions.increaseTo(3))).all());
    broker.send(topic, 2, json(ad, 10));
    try (LedgerReplica next = replica("kafka.start-from=latest")) {
      assertStaysAt(next, 12);
    }
  }

  @Test
  void topicMadeAnew_andCompaction_areNamed() {
    try (LedgerReplica replica = replica()) {
      send(6);
      replica.awaitTotal(ad, 12);

      makeAnew(Map.of("cleanup.policy", "compact"));
      try (var producer = broker.producer(Map.of())) {
        IntStream.range(0, 10)
            .forEach(
                i -> {
                  var unused =
                      producer.send(new ProducerRecord<>(topic, i % 2, "k" + i, json(ad, 100)));
                });
      }

      assertStaysAt(replica, 1012);
      eventually(() -> assertThat(problem(replica)).contains("made anew", "is compacted"));
    }
  }

  @Test
  void topicThatTwoSitesRead_countsOnce_alsoForOneThatJoins() {
    try (LedgerReplica east = replica()) {
      send(100);
      east.awaitTotal(ad, 200);
      try (LedgerReplica west =
          replicaOf(
              redis.uri(),
              otherSite,
              "kafka.start-from=latest",
              "site.peers=" + site + "=127.0.0.1:" + east.replica.port())) {
        send(10);
        west.recordInTheEnd("tracker", 1, Calls.event(ad, 1, 0));
        assertStaysAt(west, 221);
        assertStaysAt(east, 221);
      }
    }
    try (LedgerReplica alone = replicaOf(redis.uri(), otherSite)) {
      assertStaysAt(alone, 221);
    }
  }

  @Test
  void siteThatJoinsOnAMirror_doesNotCountAgainWhatItsDonorRead() {
    String mirror = topic + "-mirror";
    broker.create(mirror, 1, Map.of());
    try (LedgerReplica east = replica()) {
      send(100);
      broker.send(mirror, 0, json(ad, 100), json(ad, 100));
      east.awaitTotal(ad, 200);
      try (LedgerReplica west =
          replicaOf(
              redis.uri(),
              otherSite,
              "kafka.topics=" + mirror,
              "site.peers=" + site + "=127.0.0.1:" + east.replica.port())) {
        west.recordInTheEnd("tracker", 1, Calls.event(ad, 1, 0));
        broker.send(mirror, 0, json(ad, 10));

        assertStaysAt(west, 211);
        assertThat(redis.ask("FLUSHALL")).contains("OK");
        broker.send(mirror, 0, json(ad, 1000));
        assertStaysAt(west, 1211);
      }
    }
  }

  @Test
  void timeToStartFrom_leavesEarlierRecordsOut() {
    Instant start = Instant.now().minusSeconds(60);
    broker.sendAt(topic, 0, start.minusSeconds(1), json(ad, 1000));
    broker.sendAt(topic, 0, start, json(ad, 1));
    broker.sendAt(topic, 1, start.minusSeconds(1), json(ad, 1000));
    try (LedgerReplica replica = replica("kafka.start-from=" + start)) {
      assertStaysAt(replica, 1);
    }
  }

  @Test
  void topicMadeAnew_isNamedByEverySiteThatReadIt() {
    try (LedgerReplica east = replica();
        LedgerReplica west = replicaOf(redis.uri(), otherSite)) {
      send(1);
      assertStaysAt(east, 2);
      assertStaysAt(west, 2);

      makeAnew(Map.of());

      eventually(() -> assertThat(problem(east)).contains("made anew"));
      eventually(() -> assertThat(problem(west)).contains("made anew"));
    }
  }

  private void makeAnew(Map<String, String> settings) {
    Broker.await(broker.admin.deleteTopics(List.of(topic)).all());
    broker.create(topic, 2, settings);
  }
}

package io.budgetcast.server.kafka;

import static io.budgetcast.server.testing.Broker.json;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetError;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.testing.Broker;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.server.testing.SharedKafka;
import io.budgetcast.stores.LocalKafka;
import io.budgetcast.stores.Ports;
import io.budgetcast.v1.ResumePartitionsRequest;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Map;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;

/** Logs that do not continue what was counted. */
class HaltTest extends OnABroker {
  private static Map<String, Long> resume(
      LedgerReplica replica, Map<String, String> places, String others) {
    return orders(replica)
        .resumePartitions(
            ResumePartitionsRequest.newBuilder().putAllPlaces(places).setOthers(others).build())
        .getOffsetsMap();
  }

  private void assertStopped(LedgerReplica replica, long spent, String... cause) {
    try (var engine = replica.watch(ad)) {
      eventually(() -> assertThat(problem(replica)).contains(cause).contains("kafka resume"));
      engine.awaitStatus(ad, BudgetError);
      steadily(
          Duration.ofSeconds(2), () -> assertThat(engine.statuses.get(ad)).isEqualTo(BudgetError));
      assertThat(replica.total(ad)).isEqualTo(spent);
    }
  }

  private static double incidents(LedgerReplica replica, String kind) {
    return replica.calls.metric("budgetcast_kafka_incidents_total{kind=\"" + kind + "\"}");
  }

  private Path segment() {
    return SharedKafka.FOLDER.resolve("data/" + topic + "-0/00000000000000000000.log");
  }

  /** As when a broker that lacks the latest records becomes the leader. */
  private void cutBackTo(long bytes) throws IOException {
    broker.kafka.child().kill();
    try (FileChannel log = FileChannel.open(segment(), StandardOpenOption.WRITE)) {
      log.truncate(bytes);
    } finally {
      broker.kafka.start();
    }
  }

  private void sendAfresh(String... values) {
    try (var producer = broker.producer(Map.of())) {
      for (String value : values) {
        var unused = producer.send(new ProducerRecord<>(topic, 0, null, value));
      }
    }
  }

  @Test
  void logThatIsCutBack_stopsAds_alsoOnceItHasGrownBack_untilAnOperatorResumes()
      throws IOException {
    sendAfresh(json(ad, 1));
    long kept = Files.size(segment());
    sendAfresh(times(2, json(ad, 10)));
    try (LedgerReplica replica = impatientReplica()) {
      replica.calls.put(Calls.total(ad, 10_000));
      assertStaysAt(replica, 21);

      cutBackTo(kept);

      assertStopped(
          replica, 21, topic + "-0 was read up to offset 3, and has been cut back to offset 1");
      assertThat(incidents(replica, "log_truncated")).isEqualTo(1);
    }
    sendAfresh(times(3, json(ad, 100)));
    assertThat(redis.ask("FLUSHALL")).contains("OK");
    try (LedgerReplica next = impatientReplica();
        var engine = next.watch(ad)) {
      assertStopped(next, 21, "cut back");
      assertThatThrownBy(() -> resume(next, Map.of(topic + "-0", "5"), ""))
          .hasMessageContaining("from 0 to 4");
      assertThatThrownBy(() -> resume(next, Map.of(topic + "-1", "0"), ""))
          .hasMessageContaining("is not halted");

      assertThat(resume(next, Map.of(topic + "-0", "1"), "")).isEqualTo(Map.of(topic + "-0", 1L));

      assertStaysAt(next, 321);
      engine.awaitStatus(ad, BudgetAvailable);
      assertThat(redis.ask("FLUSHALL")).contains("OK");
      sendAfresh(json(ad, 1000));
      assertStaysAt(next, 1321);
    }
  }

  @Test
  void logThatHasGrownBackUnseen_isFoundOutByItsLeaderEpoch() throws IOException {
    sendAfresh(json(ad, 1));
    long kept = Files.size(segment());
    sendAfresh(times(2, json(ad, 10)));
    try (LedgerReplica replica = replica()) {
      replica.calls.put(Calls.total(ad, 10_000));
      assertStaysAt(replica, 21);
    }
    cutBackTo(kept);
    sendAfresh(times(5, json(ad, 100)));

    try (LedgerReplica next = impatientReplica()) {
      assertStopped(next, 21, "cut back to offset 1.");
      assertThat(incidents(next, "log_truncated")).isEqualTo(1);

      assertThat(resume(next, Map.of(), "1")).hasSize(1);
      assertStaysAt(next, 521);
    }
  }

  @Test
  void recordsThatRetentionHasDeleted_stopAds_untilAnOperatorResumes() {
    try (LedgerReplica replica = replica()) {
      replica.calls.put(Calls.total(ad, 10_000));
      send(1);
      replica.awaitTotal(ad, 2);
    }
    broker.send(topic, 0, json(ad, 1000), json(ad, 1000), json(ad, 10));
    deleteBefore(3);

    try (LedgerReplica replica = impatientReplica()) {
      assertStopped(replica, 2, "deleted offsets 1 to 2 of " + topic + "-0");
      assertThat(incidents(replica, "offsets_lost")).isEqualTo(1);

      assertThat(resume(replica, Map.of(), "earliest")).isEqualTo(Map.of(topic + "-0", 3L));
      assertStaysAt(replica, 12);
    }
  }

  @Test
  void anotherCluster_stopsAds_untilAnOperatorSaysWhereToGoOn_andSoDoesTheWayBack() {
    try (LedgerReplica replica = replica()) {
      replica.calls.put(Calls.total(ad, 10_000));
      send(1);
      eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(2));
    }
    // Format 6 has no such row.
    SharedCassandra.cql("DELETE FROM budgetcast.kafka_partitions WHERE site = ?", site);
    try (Broker other =
        new Broker(new LocalKafka(SharedCassandra.scratch("kafka"), Ports.free()))) {
      String mirror = "east." + topic;
      other.create(mirror, 2, Map.of());
      other.send(mirror, 0, json(ad, 1), json(ad, 10));
      other.send(mirror, 1, json(ad, 1), json(ad, 100));
      try (LedgerReplica moved =
              impatientReplica("kafka.brokers=" + other.kafka.address(), "kafka.topics=" + mirror);
          var engine = moved.watch(ad)) {
        assertStopped(moved, 2, "its brokers are now of cluster");
        assertThat(incidents(moved, "cluster_changed")).isEqualTo(1);
        assertThatThrownBy(() -> resume(moved, Map.of(mirror + "-0", "1"), ""))
            .hasMessageContaining(mirror + "-1 has no place");

        assertThat(resume(moved, Map.of(mirror + "-0", "1"), "1")).hasSize(2);

        assertStaysAt(moved, 112);
        engine.awaitStatus(ad, BudgetAvailable);
      }
    }
    send(55);
    try (LedgerReplica back = impatientReplica()) {
      assertStopped(back, 112, "its brokers are now of cluster");

      assertThat(resume(back, Map.of(), "latest")).containsValues(2L);
      send(500);
      assertStaysAt(back, 1112);
    }
  }
}

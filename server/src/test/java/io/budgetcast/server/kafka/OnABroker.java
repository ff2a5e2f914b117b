package io.budgetcast.server.kafka;

import static io.budgetcast.server.testing.Broker.json;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.ImmutableList;
import io.budgetcast.server.testing.Broker;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedKafka;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.v1.KafkaServiceGrpc;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;

/** Gives each test a Redis and a topic of two partitions, on the shared broker. */
@Tag("slow")
abstract class OnABroker {
  /** With these, lag stops an ad after four seconds. */
  static final ImmutableList<String> IMPATIENT =
      ImmutableList.of("kafka.max-lag=2s", "polling.longest=300ms", "polling.stale-after=2s");

  final Broker broker = SharedKafka.BROKER;

  final String site = LedgerReplica.newSite();
  final String otherSite = LedgerReplica.newSite();
  final long ad = newAd();
  final String topic = "wins-" + ad;
  @AutoClose final LocalRedis redis = LedgerReplica.redis().start();

  @BeforeEach
  void createTopic() {
    broker.create(topic, 2, Map.of());
  }

  LedgerReplica replica(String... settings) {
    return replicaOf(redis.uri(), site, settings);
  }

  LedgerReplica impatientReplica(String... settings) {
    return replica(Stream.concat(IMPATIENT.stream(), Stream.of(settings)).toArray(String[]::new));
  }

  LedgerReplica replicaOf(String redisUri, String name, String... settings) {
    return new LedgerReplica(
        redisUri,
        name,
        Stream.concat(broker.settings(topic).stream(), Stream.of(settings)).toArray(String[]::new));
  }

  void send(long micros) {
    broker.send(topic, 0, json(ad, micros));
    broker.send(topic, 1, json(ad, micros));
  }

  /** Deletes the first partition's earlier records, as retention would. */
  void deleteBefore(long offset) {
    Broker.await(
        broker
            .admin
            .deleteRecords(
                Map.of(new TopicPartition(topic, 0), RecordsToDelete.beforeOffset(offset)))
            .all());
  }

  void assertStaysAt(LedgerReplica replica, long micros) {
    replica.awaitTotal(ad, micros);
    eventually(
        () -> assertThat(replica.calls.metric("budgetcast_kafka_lag_seconds")).isLessThan(1));
    steadily(Duration.ofSeconds(1), () -> replica.awaitTotal(ad, micros));
  }

  static String[] times(int count, String value) {
    return Collections.nCopies(count, value).toArray(String[]::new);
  }

  static double badRecords(LedgerReplica replica) {
    return replica.calls.metric("budgetcast_kafka_bad_records_total");
  }

  static KafkaServiceGrpc.KafkaServiceBlockingStub orders(LedgerReplica replica) {
    return KafkaServiceGrpc.newBlockingStub(replica.calls.channel).withDeadlineAfter(60, SECONDS);
  }

  /** The reason of each copy in a topic for bad records, once there are so many. */
  List<String> reasonsIn(String badTopic, int count) {
    List<String> reasons = new ArrayList<>();
    try (var copies =
        new KafkaConsumer<>(
            Map.<String, Object>of(
                "bootstrap.servers", broker.kafka.address(), "auto.offset.reset", "earliest"),
            new StringDeserializer(),
            new StringDeserializer())) {
      copies.assign(List.of(new TopicPartition(badTopic, 0)));
      eventually(
          () -> {
            for (var copy : copies.poll(Duration.ofMillis(100))) {
              reasons.add(
                  new String(copy.headers().lastHeader("budgetcast.reason").value(), UTF_8));
            }
            assertThat(reasons).hasSize(count);
          });
    }
    return reasons;
  }

  static String problem(LedgerReplica replica) {
    return replica.calls.http("/api/overview").body();
  }
}

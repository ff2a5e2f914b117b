package io.budgetcast.server.kafka;

import static io.budgetcast.server.testing.Broker.json;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.Broker;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalKafka;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;

/** Gives each test a Redis and a topic of two partitions, on its class's broker. */
@Tag("slow")
abstract class OnABroker {
  @AutoClose static Broker broker;

  final String site = LedgerReplica.newSite();
  final String otherSite = LedgerReplica.newSite();
  final long ad = newAd();
  final String topic = "wins-" + ad;
  @AutoClose final LocalRedis redis = LedgerReplica.redis().start();

  @BeforeAll
  static void startBroker() {
    broker = new Broker(new LocalKafka(SharedCassandra.scratch("kafka"), Ports.free()));
  }

  @BeforeEach
  void createTopic() {
    broker.create(topic, 2, Map.of());
  }

  LedgerReplica replica(String... settings) {
    return replicaOf(redis.uri(), site, settings);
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

  static String problem(LedgerReplica replica) {
    return replica.calls.http("/api/overview").body();
  }
}

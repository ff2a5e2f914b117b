package io.budgetcast.server.kafka;

import static io.budgetcast.server.testing.Broker.json;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetError;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.Authority;
import io.budgetcast.server.testing.Broker;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalKafka;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Counting each record once, and the lag. */
class KafkaTest extends OnABroker {
  @Test
  void records_stopAnAd_withoutAbortedOrBadOnes() {
    broker.create(topic + "-bad", 1, Map.of());
    try (LedgerReplica replica =
            replica("kafka.bad-records-topic=" + topic + "-bad", "kafka.json.skip=test=true");
        var producer = broker.producer(Map.of("transactional.id", topic));
        var engine = replica.watch(ad);
        var setAside =
            new KafkaConsumer<>(
                Map.<String, Object>of(
                    "bootstrap.servers", broker.kafka.address(), "auto.offset.reset", "earliest"),
                new StringDeserializer(),
                new StringDeserializer())) {
      replica.calls.put(Calls.total(ad, 1000).setDailyMicros(31));
      producer.initTransactions();
      for (long micros : List.of(500L, 10L)) {
        producer.beginTransaction();
        var unused = producer.send(new ProducerRecord<>(topic, 0, null, json(ad, micros)));
        producer.flush();
        (micros == 10
                ? (Runnable) producer::commitTransaction
                : (Runnable) producer::abortTransaction)
            .run();
      }
      broker.send(
          topic,
          0,
          "not JSON",
          json(ad, -1),
          json(ad, Long.MAX_VALUE),
          "{\"test\": true}",
          null,
          json(ad, 20));
      assertStaysAt(replica, 30);
      engine.awaitStatus(ad, BudgetAvailable);

      broker.send(topic, 1, json(ad, 1));

      engine.awaitStatus(ad, BudgetExhausted);
      assertThat(replica.calls.metric("budgetcast_kafka_bad_records_total")).isEqualTo(4);
      setAside.assign(List.of(new TopicPartition(topic + "-bad", 0)));
      List<String> reasons = new ArrayList<>();
      eventually(
          () -> {
            setAside
                .poll(Duration.ofMillis(100))
                .forEach(
                    record ->
                        reasons.add(
                            new String(
                                record.headers().lastHeader("budgetcast.reason").value(), UTF_8)));
            assertThat(reasons)
                .hasSize(4)
                .contains(
                    "the amount is negative",
                    "it has no value",
                    "the ad's total would overflow 64 bits");
          });
    }
  }

  @Test
  void emptiedRedis_losesNothing_andCountsNothingTwice_inStatusesEither() {
    try (LedgerReplica flushing = replica()) {
      flushing.calls.put(Calls.total(ad, 2023).setDailyMicros(2023));
      send(1000);
      eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(2000));
    }
    try (LedgerReplica replica = replica("ledger.flush-every=1h");
        var engine = replica.watch(ad)) {
      send(10);
      replica.awaitTotal(ad, 2020);
      engine.awaitStatus(ad, BudgetAvailable);

      assertThat(redis.ask("FLUSHALL")).contains("OK");
      send(1);

      assertStaysAt(replica, 2022);
      assertThat(engine.messages()).allMatch(message -> message.getExhaustedCount() == 0);
      broker.send(topic, 0, json(ad, 1));
      engine.awaitStatus(ad, BudgetExhausted);

      // Nothing new comes, so only the readers' reports can notice.
      assertThat(redis.ask("FLUSHALL")).contains("OK");
      assertStaysAt(replica, 2023);
      assertThat(engine.statuses.get(ad)).isEqualTo(BudgetExhausted);
    }
  }

  @Test
  void twoMasters_thatBothRead_countEachRecordOnce() {
    try (LocalRedis promoted = LedgerReplica.redis().start()) {
      try (LedgerReplica old = replica("ledger.flush-every=3s", "kafka.group=old")) {
        send(1);
        old.awaitTotal(ad, 2);
        try (LedgerReplica other = replicaOf(promoted.uri(), site, "ledger.flush-every=1s")) {
          for (int i = 2; i <= 4; i++) {
            send(1);
            other.awaitTotal(ad, 2L * i);
          }
          steadily(
              Duration.ofSeconds(5),
              () -> assertThat(LedgerReplica.flushed(site, ad)).isLessThanOrEqualTo(8));
        }
      }
      try (LedgerReplica last = replica()) {
        assertStaysAt(last, 8);
      }
      assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(8);
    }
  }

  @Test
  void whatAnOldMasterCounted_stopsNoAd_onceTheTopicHasBeenReadAgain() {
    try (LedgerReplica old = replica("ledger.flush-every=1h", "kafka.group=old-" + ad);
        LocalRedis promoted = LedgerReplica.redis().start()) {
      old.calls.put(Calls.total(ad, 3));
      send(1);
      old.awaitTotal(ad, 2);
      try (LedgerReplica other = replicaOf(promoted.uri(), site, "ledger.flush-every=1s")) {
        eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(2));
        other.awaitTotal(ad, 2);
      }
      try (var engine = old.watch(ad)) {
        // It sees the two records in its own Redis and in the other's flush.
        engine.awaitStatus(ad, BudgetExhausted);

        assertThat(redis.ask("FLUSHALL")).contains("OK");

        engine.awaitStatus(ad, BudgetAvailable);
        broker.send(topic, 0, json(ad, 1));
        engine.awaitStatus(ad, BudgetExhausted);
      }
    }
  }

  /**
   * In groups of their own, each takes itself for the only reader, as one that wakes after losing
   * its partitions does.
   */
  @Test
  void readersOfOnePartition_andRebalances_countEachRecordOnce() {
    try (LedgerReplica first = replica();
        LedgerReplica stale = replica("kafka.group=stale")) {
      for (int round = 0; round < 2; round++) {
        try (LedgerReplica joining = replica()) {
          IntStream.range(0, 50).forEach(unused -> send(1));
          joining.awaitTotal(ad, 100L * (round + 1));
        }
      }
      send(1);
      assertStaysAt(first, 202);
      assertThat(stale.total(ad)).isEqualTo(202);
    }
  }

  @Test
  void emptiedRedis_doesNotHideTheLag() {
    try (LedgerReplica replica = replica("kafka.max-lag=2s")) {
      send(1);
      replica.awaitTotal(ad, 2);
      broker.kafka.child().freeze();
      try {
        eventually(
            () ->
                assertThat(replica.calls.metric("budgetcast_kafka_lag_seconds")).isGreaterThan(4));
        assertThat(redis.ask("FLUSHALL")).contains("OK");

        steadily(
            Duration.ofSeconds(3),
            () ->
                assertThat(replica.calls.metric("budgetcast_kafka_lag_seconds")).isGreaterThan(4));
      } finally {
        broker.kafka.child().thaw();
      }
    }
  }

  @Test
  void pollWithMoreAdsThanOneRunTakes_countsEachRecordOnce() {
    long[] ads = SharedCassandra.newAds(45_000);
    broker.send(
        topic, 0, Arrays.stream(ads).mapToObj(each -> json(each, 7)).toArray(String[]::new));
    try (LedgerReplica replica = replica("ledger.flush-every=1h")) {
      eventually(
          () ->
              assertThat(
                      replica.calls.metric("budgetcast_kafka_records_total{outcome=\"counted\"}"))
                  .isEqualTo(ads.length));
      IntStream.of(0, 19_999, 20_000, 40_000, 44_999)
          .forEach(index -> replica.awaitTotal(ads[index], 7));
    }
  }

  @Test
  void quietTopic_isNoLag_butAFrozenBrokerStopsAds_untilItIsBack() {
    try (LedgerReplica replica =
            replica("kafka.max-lag=2s", "polling.longest=300ms", "polling.stale-after=2s");
        var engine = replica.watch(ad)) {
      replica.calls.put(Calls.total(ad, 1000));
      assertStaysAt(replica, 0);
      engine.awaitStatus(ad, BudgetAvailable);
      steadily(
          Duration.ofSeconds(5),
          () -> assertThat(engine.statuses.get(ad)).isEqualTo(BudgetAvailable));

      broker.kafka.child().freeze();
      try {
        engine.awaitStatus(ad, BudgetError);
        assertThat(replica.calls.metric("budgetcast_kafka_lag_seconds")).isGreaterThan(2);
      } finally {
        broker.kafka.child().thaw();
      }
      engine.awaitStatus(ad, BudgetAvailable);
    }
  }

  @Test
  void replicaWithoutTopics_countsWhatAnotherReads() {
    try (LedgerReplica plain = new LedgerReplica(redis.uri(), site, "ledger.flush-every=1h");
        var engine = plain.watch(ad);
        LedgerReplica unused = replica("ledger.flush-every=1h")) {
      plain.calls.put(Calls.total(ad, 2));
      engine.awaitStatus(ad, BudgetAvailable);
      send(1);
      engine.awaitStatus(ad, BudgetExhausted);
    }
  }

  @Test
  void tlsAndSasl_areUsed_andAWrongPasswordIsNamed(@TempDir Path folder) throws Exception {
    Authority authority = new Authority(folder, "ca");
    Authority.Issued server = authority.issue("broker", "EC");
    Authority.Issued client = authority.issue("replica", "EC");
    Path keyStore =
        Files.writeString(
            folder.resolve("both.pem"),
            Files.readString(server.key()) + Files.readString(server.certificate()));
    int port = Ports.free();
    String secured =
        """
        listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL
        sasl.enabled.mechanisms=PLAIN
        listener.name.sasl_ssl.plain.sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required user_replica="a secret";
        listener.name.sasl_ssl.ssl.client.auth=required
        ssl.keystore.type=PEM
        ssl.keystore.location=%s
        ssl.truststore.type=PEM
        ssl.truststore.location=%s
        """
            .formatted(keyStore, authority.file);
    try (Broker guarded =
        new Broker(
            new LocalKafka(
                folder.resolve("kafka"),
                Ports.free(),
                text ->
                    text.replace("listeners=", "listeners=SASL_SSL://127.0.0.1:" + port + ",")
                        + secured))) {
      guarded.create(topic, 1, Map.of());
      guarded.send(topic, 0, json(ad, 5));
      Function<String, LedgerReplica> withPassword =
          password ->
              replica(
                  "kafka.brokers=127.0.0.1:" + port,
                  "kafka.tls.enabled=true",
                  "kafka.tls.ca=" + authority.file,
                  "kafka.tls.certificate=" + client.certificate(),
                  "kafka.tls.key=" + client.key(),
                  "kafka.sasl.mechanism=PLAIN",
                  "kafka.sasl.username=replica",
                  "kafka.sasl.password=" + password);
      try (LedgerReplica wrong = withPassword.apply("a \"guess")) {
        eventually(
            () ->
                assertThat(problem(wrong))
                    .contains("Authentication failed")
                    .doesNotContain("guess"));
      }
      try (LedgerReplica right = withPassword.apply("a secret")) {
        right.awaitTotal(ad, 5);
      }
    }
  }
}

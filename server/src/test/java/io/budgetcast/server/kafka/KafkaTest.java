package io.budgetcast.server.kafka;

import static io.budgetcast.server.testing.Broker.json;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetError;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.Broker;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.DocumentedAcl;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;

/** Counting each record once, and the lag. */
class KafkaTest extends OnABroker {
  @Test
  void records_stopAnAd_withoutAbortedOrBadOnes() {
    broker.create(topic + "-bad", 1, Map.of());
    try (LedgerReplica replica =
            replica("kafka.bad-records-topic=" + topic + "-bad", "kafka.json.skip=test=true");
        var producer = broker.producer(Map.of("transactional.id", topic));
        var engine = replica.watch(ad)) {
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
          "{\"x\": " + "[".repeat(1010) + "]".repeat(1010) + "}",
          json(ad, Long.MAX_VALUE),
          "{\"test\": true}",
          null,
          json(ad, 20));
      assertStaysAt(replica, 30);
      engine.awaitStatus(ad, BudgetAvailable);

      broker.send(topic, 1, json(ad, 1));

      engine.awaitStatus(ad, BudgetExhausted);
      assertThat(badRecords(replica)).isEqualTo(3);
      assertThat(reasonsIn(topic + "-bad", 3))
          .containsExactlyInAnyOrder(
              "it is not JSON, from byte 0",
              "it is nested more than 1,000 deep",
              "the ad's total would overflow 64 bits");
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
  void reader_goesOn_afterAnOutageOfRedisSoLongThatItLeftItsGroup() {
    try (LedgerReplica replica = replica()) {
      send(1);
      replica.awaitTotal(ad, 2);

      redis.child().kill();
      String group = "budgetcast.budgetcast." + site;
      eventually(
          () ->
              assertThat(
                      Broker.await(broker.admin.describeConsumerGroups(List.of(group)).all())
                          .get(group)
                          .members())
                  .isEmpty());
      redis.start();
      send(10);

      assertStaysAt(replica, 22);
    }
  }

  /** The new master is a copy of the old one from before any spend. */
  private LedgerReplica replicaAfterFailover(LocalRedis promoted) {
    String identity = "{" + site + ":0}:identity";
    String id = redis.ask("HGET " + identity + " id").orElseThrow();
    assertThat(promoted.ask("HSET " + identity + " id " + id)).contains("1");
    return replicaOf(promoted.uri(), site, "ledger.flush-every=1s");
  }

  @Test
  void twoMasters_thatBothRead_countEachRecordOnce() {
    try (LocalRedis promoted = LedgerReplica.redis().start()) {
      try (LedgerReplica old = replica("ledger.flush-every=3s", "kafka.group=old")) {
        send(1);
        old.awaitTotal(ad, 2);
        try (LedgerReplica other = replicaAfterFailover(promoted)) {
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
      try (LedgerReplica other = replicaAfterFailover(promoted)) {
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
    try (LedgerReplica replica = impatientReplica();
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
  void scripts_needNoMoreOfRedisThanTheManualAllows() {
    assertThat(redis.ask(DocumentedAcl.command(site))).contains("OK");
    try (LedgerReplica replica = replicaOf(DocumentedAcl.uri(redis), site)) {
      String event = "{\"ad_id\": " + ad + ", \"micros\": 1.5, \"event_id\": \"%s\"}";
      broker.send(topic, 0, event.formatted("a"), event.formatted("a"), event.formatted("b"));

      assertStaysAt(replica, 3);
    }
  }
}

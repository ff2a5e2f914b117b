package io.budgetcast.server.ledger;

import static io.budgetcast.server.testing.Calls.event;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.FaultyLink;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.v1.ForwardSpendRequest;
import io.budgetcast.v1.SiteServiceGrpc;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Whatever becomes of Redis' history, each batch that reached Cassandra counts once. */
@Tag("slow")
class RecoveryTest {
  @AutoClose
  private final LocalRedis redis = LedgerReplica.redis("--appendfsync", "always").start();

  private final String site = LedgerReplica.newSite();
  private final long ad = newAd();

  private void awaitFlushed(long micros) {
    eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(micros));
  }

  private LedgerReplica behind(FaultyLink toCassandra, String... settings) {
    return new LedgerReplica(
        redis.uri(),
        site,
        Stream.concat(
                Stream.of(
                    "cassandra.contact-points=127.0.0.1:" + toCassandra.port(),
                    "cassandra.timeout=500ms"),
                Stream.of(settings))
            .toArray(String[]::new));
  }

  @Test
  void standbyPromotedWhileTheOldMasterLives_bothHistoriesCount_andEachLearnsTheOthersBatches() {
    redis.ask("CONFIG SET repl-diskless-sync-delay 0");
    try (LocalRedis standby =
            LedgerReplica.redis("--replicaof", "127.0.0.1", "" + redis.port()).start();
        LedgerReplica onOld = new LedgerReplica(redis.uri(), site)) {
      onOld.calls.put(Calls.total(ad, 90));
      onOld.calls.record("s", 1, event(ad, 10, 0));
      eventually(
          () -> assertThat(standby.ask("HGET {" + site + ":0}:state batches")).contains("1"));
      standby.ask("REPLICAOF NO ONE");

      try (LedgerReplica onNew = new LedgerReplica(standby.uri(), site);
          var watch = onNew.watch(ad)) {
        watch.awaitStatus(ad, BudgetAvailable);
        onNew.calls.record("s", 3, event(ad, 50, 0));
        onOld.calls.record("s", 2, event(ad, 30, 0));

        awaitFlushed(90);
        onNew.awaitTotal(ad, 90);
        onOld.awaitTotal(ad, 90);
        watch.awaitStatus(ad, BudgetExhausted);
        eventually(() -> assertThat(onNew.calls.metric("budgetcast_ledger_losses_total")).isOne());
        eventually(
            () ->
                assertThat(standby.ask("ZRANGE {" + site + ":0}:seen:s 0 -1").orElseThrow())
                    .endsWith("%020d%020d".formatted(1, 3)));
        assertThat(onNew.calls.record("s", 2, event(ad, 30, 0))).isTrue();
      }
    }
  }

  @Test
  void redisEmptiedWhileNoReplicaRuns_flushedBatchesAreStillKnown_withTheirGapsAndFingerprints() {
    long[] sequences = {1, 2, 4, -1};
    try (LedgerReplica replica = new LedgerReplica(redis.uri(), site)) {
      for (long sequence : sequences) {
        replica.calls.record("s", sequence, event(ad, 15, 0));
      }
      eventually(() -> assertThat(redis.ask("XLEN {" + site + ":0}:queue")).contains("0"));
    }
    redis.ask("FLUSHALL");

    try (LedgerReplica replica = new LedgerReplica(redis.uri(), site)) {
      for (long sequence : sequences) {
        assertThat(replica.calls.record("s", sequence, event(ad, 15, 0))).isTrue();
      }
      assertThatThrownBy(() -> replica.calls.record("s", 1, event(ad, 9, 0)))
          .hasMessageContaining("other events");
      assertThat(replica.total(ad)).isEqualTo(60);
      assertThat(replica.calls.record("s", 3, event(ad, 1, 0))).isFalse();
    }
  }

  @Test
  void sourceThatOutlivesItsFirstRowsInCassandra_keepsItsFirstFingerprints() {
    try (LedgerReplica replica = new LedgerReplica(redis.uri(), site)) {
      for (long sequence = 1; sequence <= 100; sequence++) {
        replica.calls.record("s", sequence, event(ad, 1, 0));
        if (sequence == 50) {
          eventually(() -> assertThat(redis.ask("XLEN {" + site + ":0}:queue")).contains("0"));
          // As if they had expired.
          SharedCassandra.cql(
              "DELETE FROM budgetcast.ledger_seen USING TIMESTAMP 50 WHERE site = ? AND day = ?",
              site,
              (int) LocalDate.now(ZoneOffset.UTC).toEpochDay());
        }
      }
      eventually(() -> assertThat(redis.ask("XLEN {" + site + ":0}:queue")).contains("0"));
      redis.ask("FLUSHALL");
      assertThat(replica.recordInTheEnd("s", 1, event(ad, 1, 0))).isTrue();

      assertThatThrownBy(() -> replica.calls.record("s", 1, event(ad, 9, 0)))
          .hasMessageContaining("other events");
    }
  }

  @Test
  void redisEmptiedBeforeTheFlush_theCopiesBringTheirSequences() {
    try (LedgerReplica replica = new LedgerReplica(redis.uri(), site, "ledger.flush-every=1h")) {
      replica.calls.put(Calls.total(ad, 60));
      try (var watch = replica.watch(ad)) {
        watch.awaitStatus(ad, BudgetAvailable);
        replica.calls.record("s", 1, event(ad, 60, 0));
        watch.awaitStatus(ad, BudgetExhausted);
      }
      redis.ask("FLUSHALL");

      assertThat(replica.recordInTheEnd("s", 1, event(ad, 60, 0))).isTrue();
      assertThat(replica.total(ad)).isEqualTo(60);
    }
  }

  @Test
  void forwardedBatchThatNoSubscriptionHeard_outlivesAnEmptiedRedis() throws Exception {
    try (FaultyLink link = new FaultyLink(redis.port());
        LedgerReplica replica =
            new LedgerReplica("redis://127.0.0.1:" + link.port(), site, "ledger.flush-every=1h")) {
      ForwardSpendRequest.Builder request = ForwardSpendRequest.newBuilder().setSite(site);
      request
          .addBatchesBuilder()
          .setSource("s")
          .setSequence(1)
          .setEpoch(5)
          .addSums(event(ad, 60, System.currentTimeMillis()));
      var peer = SiteServiceGrpc.newBlockingStub(replica.calls.channel);
      eventually(
          () ->
              assertThatCode(
                      () ->
                          peer.forwardSpend(ForwardSpendRequest.newBuilder().setSite(site).build()))
                  .doesNotThrowAnyException());
      replica.recordInTheEnd("other", 1, event(SharedCassandra.newAd(), 1, 0));
      // The subscription's socket is opened last.
      link.silence(link.connections().get(2));

      assertThat(peer.forwardSpend(request.build())).isNotNull();
      redis.ask("FLUSHALL");

      eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(60));
    }
  }

  @Test
  void restartThatLosesNothing_showsUnflushedSpendFromTheFirstRead_andCountsNoLoss() {
    try (LedgerReplica replica = new LedgerReplica(redis.uri(), site, "ledger.flush-every=1h")) {
      replica.calls.record("s", 1, event(ad, 60, 0));
    }
    redis.child().kill();
    redis.start();

    try (LedgerReplica replica = new LedgerReplica(redis.uri(), site, "ledger.flush-every=1h")) {
      assertThat(replica.total(ad)).isEqualTo(60);
      assertThat(replica.calls.record("s", 1, event(ad, 60, 0))).isTrue();
      assertThat(replica.calls.metric("budgetcast_ledger_losses_total")).isZero();
    }
  }

  @Test
  void withoutCassandra_aRestartedRedisRecords_butAnEmptiedOneWaits() throws Exception {
    try (FaultyLink link = new FaultyLink(SharedCassandra.NODE.port());
        LedgerReplica replica = behind(link)) {
      replica.calls.record("s", 1, event(ad, 1, 0));
      awaitFlushed(1);
      link.freeze(true);
      redis.child().kill();
      redis.start();
      assertThat(replica.recordInTheEnd("s", 2, event(ad, 20, 0))).isFalse();

      redis.ask("FLUSHALL");
      eventually(() -> assertThat(replica.replica.ready()).isFalse());
      assertThatThrownBy(() -> replica.calls.record("s", 1, event(ad, 1, 0)))
          .hasMessageStartingWith("UNAVAILABLE");
      link.discard();

      assertThat(replica.recordInTheEnd("s", 1, event(ad, 1, 0))).isTrue();
      assertThat(replica.calls.record("s", 2, event(ad, 20, 0))).isTrue();
      assertThat(replica.total(ad)).isEqualTo(21);
    }
  }

  @Test
  void whileCassandraIsAway_theBacklogHoldsAnHoursEventsForEachGibibyte_inBatchesOfOne()
      throws Exception {
    long limit = 96 << 10;
    long events = limit * 10_000 * 3600 / (1 << 30);
    try (FaultyLink link = new FaultyLink(SharedCassandra.NODE.port())) {
      try (LedgerReplica replica =
          behind(link, "limits.ledger-backlog=" + limit, "ledger.shards=2")) {
        link.freeze(true);
        for (long i = 0; i < events; i++) {
          replica.recordInTheEnd("s" + i % 3, 1 + i / 3, event(ad, 1, 0));
        }
        assertThat(LedgerReplica.flushed(site, ad)).isZero();
      }
      link.discard();
    }

    try (LedgerReplica replica = new LedgerReplica(redis.uri(), site, "ledger.shards=2")) {
      awaitFlushed(events);
      eventually(
          () -> assertThat(replica.calls.metric("budgetcast_ledger_backlog_bytes")).isZero());
      redis.ask("FLUSHALL");
      assertThat(replica.recordInTheEnd("s0", 1, event(ad, 1, 0))).isTrue();
    }
  }
}

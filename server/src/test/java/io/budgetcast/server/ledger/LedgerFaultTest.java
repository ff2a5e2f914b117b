package io.budgetcast.server.ledger;

import static io.budgetcast.server.testing.Calls.event;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetError;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.Replica;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import io.budgetcast.v1.SpendEvent;
import io.budgetcast.v1.WatchResponse;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Each test has a Redis of its own to break. */
@Tag("slow")
class LedgerFaultTest {
  @AutoClose
  private final LocalRedis redis = LedgerReplica.redis("--appendfsync", "always").start();

  private final String site = LedgerReplica.newSite();
  private final long ad = newAd();
  private final long second = newAd();

  @Test
  void cassandraDown_recordingGoesOn_adsRunOutOnTime_othersLastTheirLimit_andTheBacklogRefuses()
      throws Exception {
    try (LedgerReplica replica =
        new LedgerReplica(
            redis.uri(),
            site,
            "cassandra.timeout=500ms",
            "polling.longest=300ms",
            "polling.safety-net=500ms",
            "polling.stale-after=3s",
            "polling.budgets-stale-after=10s",
            "limits.ledger-backlog=2KiB")) {
      replica.calls.put(Calls.total(ad, 10), Calls.total(second, 1000));
      try (var watch = replica.watch(ad, second)) {
        watch.awaitStatus(ad, BudgetAvailable);
        watch.awaitStatus(second, BudgetAvailable);
        SharedCassandra.NODE.child().freeze();
        long accepted;
        try {
          eventually(
              () ->
                  assertThat(
                          replica.calls.metric(
                                  "budgetcast_ledger_delivery_failures_total{to=\"cassandra\"}")
                              + (replica.calls.record("s", 1, event(second, 1, 0)) ? 0 : -1))
                      .isPositive());
          steadily(
              Duration.ofSeconds(5),
              () -> assertThat(watch.statuses.values()).containsOnly(BudgetAvailable));
          assertThat(replica.replica.ready()).as("trackers must still reach it").isTrue();
          replica.calls.record("s", 2, event(ad, 10, 0));
          watch.awaitStatus(ad, BudgetExhausted);

          AtomicLong sequence = new AtomicLong(2);
          assertThatThrownBy(
                  () ->
                      LongStream.range(0, 100)
                          .forEach(
                              i ->
                                  replica.calls.record(
                                      "s", sequence.incrementAndGet(), event(second, 1, 0))))
              .hasMessageContainingAll("RESOURCE_EXHAUSTED", "limits.ledger-backlog");
          accepted = sequence.get() - 2;
          assertThat(replica.calls.record("s", 2, event(ad, 10, 0))).isTrue();
          watch.awaitStatus(second, BudgetError);
          assertThat(watch.statuses.get(ad)).isEqualTo(BudgetExhausted);
        } finally {
          SharedCassandra.NODE.child().thaw();
        }
        watch.awaitStatus(second, BudgetAvailable);
        eventually(() -> assertThat(LedgerReplica.flushed(site, second)).isEqualTo(accepted));
        assertThat(replica.recordInTheEnd("s", 200, event(second, 1, 0))).isFalse();
      }
    }
  }

  @Test
  void redisDown_refusesRecording_andStatusesTurnStale_thenAllIsBack() {
    try (LedgerReplica replica =
        new LedgerReplica(redis.uri(), site, "polling.longest=300ms", "polling.stale-after=3s")) {
      replica.calls.put(Calls.total(ad, 10), Calls.total(second, 10));
      replica.calls.record("s", 1, event(ad, 10, 0));
      try (var watch = replica.watch(ad, second)) {
        watch.awaitStatus(second, BudgetAvailable);
        watch.awaitStatus(ad, BudgetExhausted);
        redis.child().kill();

        assertThatThrownBy(() -> replica.calls.record("s", 2, event(second, 1, 0)))
            .hasMessageStartingWith("UNAVAILABLE");
        watch.awaitStatus(second, BudgetError);
        assertThat(watch.statuses.get(ad)).isEqualTo(BudgetExhausted);
        assertThat(replica.calls.http("/readyz").body()).contains("Redis");

        redis.start();
        watch.awaitStatus(second, BudgetAvailable);
        assertThat(replica.recordInTheEnd("s", 1, event(ad, 10, 0))).isTrue();
        assertThat(replica.calls.metric("budgetcast_ledger_losses_total")).isZero();
      }
    }
  }

  @Test
  void redisEmptied_flushedAndHeardSpendStillCount_exhaustedStaysSo_andTheLossIsReported() {
    try (LedgerReplica flusher = new LedgerReplica(redis.uri(), site)) {
      flusher.calls.put(Calls.total(ad, 1000).setDailyMicros(10));
      flusher.calls.record("s", 1, event(ad, 6, 0));
      eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(6));
    }
    try (LedgerReplica replica = new LedgerReplica(redis.uri(), site, "ledger.flush-every=1h");
        var watch = replica.watch(ad)) {
      watch.awaitStatus(ad, BudgetAvailable);
      replica.calls.record("s", 2, event(ad, 4, 0));
      watch.awaitStatus(ad, BudgetExhausted);

      redis.ask("FLUSHALL");

      replica.recordInTheEnd("s", 3, event(ad, 1, 0));
      assertThat(replica.calls.metric("budgetcast_ledger_losses_total")).isOne();
      assertThat(replica.calls.report(ad).getSpentTodayMicros()).isEqualTo(11);
      try (LedgerReplica newcomer = new LedgerReplica(redis.uri(), site);
          var fresh = newcomer.watch(ad)) {
        fresh.awaitStatus(ad, BudgetExhausted);
        assertThat(fresh.messages()).allMatch(message -> message.getAvailableCount() == 0);
      }
      assertThat(watch.messages().stream().mapToInt(WatchResponse::getAvailableCount).sum())
          .isOne();
    }
    redis.ask("FLUSHALL");
    try (LedgerReplica late = new LedgerReplica(redis.uri(), site)) {
      assertThat(late.calls.metric("budgetcast_ledger_losses_total")).isOne();
      assertThat(late.total(ad)).isGreaterThanOrEqualTo(10);
    }
  }

  @Test
  void sentinelFailover_toAReplicaThatIsBehind_losesNoFlushedSpend() {
    try (LocalRedis standby =
            LedgerReplica.redis("--replicaof", "127.0.0.1", "" + redis.port()).start();
        LocalRedis sentinel = LedgerReplica.redis("--sentinel").start()) {
      redis.ask("CONFIG SET repl-diskless-sync-delay 0");
      eventually(
          () ->
              assertThat(standby.ask("INFO replication").orElseThrow())
                  .contains("master_link_status:up"));
      sentinel.ask("SENTINEL MONITOR ledger 127.0.0.1 " + redis.port() + " 1");
      sentinel.ask("SENTINEL SET ledger down-after-milliseconds 1000");
      eventually(
          () ->
              assertThat(sentinel.ask("SENTINEL REPLICAS ledger").orElseThrow())
                  .containsPattern("master-link-status\\s+\\$2\\s+ok"));
      try (LedgerReplica replica =
          new LedgerReplica("redis-sentinel://127.0.0.1:" + sentinel.port() + "#ledger", site)) {
        replica.calls.record("s", 1, event(ad, 1, 0));
        eventually(
            () -> assertThat(standby.ask("HGET {" + site + ":0}:state batches")).contains("1"));
        // The standby cannot connect again, so it misses the next batch.
        standby.ask("CONFIG SET masterauth wrong");
        redis.ask("CLIENT KILL TYPE replica");
        replica.calls.record("s", 2, event(ad, 20, 0));
        eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(21));

        redis.child().kill();

        assertThat(replica.recordInTheEnd("s", 3, event(ad, 5, 0))).isFalse();
        assertThat(replica.calls.record("s", 1, event(ad, 1, 0))).isTrue();
        assertThat(replica.total(ad)).isEqualTo(26);
        assertThat(replica.calls.metric("budgetcast_ledger_losses_total")).isOne();
      }
    }
  }

  @Test
  void lostSubscription_isNoticed_andWhatWasMissedIsRead() {
    try (LedgerReplica replica = new LedgerReplica(redis.uri(), site)) {
      replica.calls.put(Calls.total(ad, 10));
      try (var watch = replica.watch(ad)) {
        watch.awaitStatus(ad, BudgetAvailable);
        assertThat(redis.ask("CLIENT KILL TYPE pubsub")).contains("1");
        replica.calls.record("s", 1, event(ad, 10, 0));
        watch.awaitStatus(ad, BudgetExhausted);
      }
    }
  }

  @Test
  void fullRedis_refusesWholeBatches_andStillFlushes() {
    try (LedgerReplica idle = new LedgerReplica(redis.uri(), site, "ledger.flush-every=1h")) {
      idle.calls.record("s", 1, event(ad, 3, 0));
      redis.ask("CONFIG SET maxmemory 1");
      assertThatThrownBy(() -> idle.calls.record("s", 2, event(ad, 4, 0)))
          .hasMessageContainingAll("UNAVAILABLE", "OOM");
      try (LedgerReplica flusher = new LedgerReplica(redis.uri(), site)) {
        eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(3));
        redis.ask("CONFIG SET maxmemory 0");
        assertThat(flusher.calls.record("s", 2, event(ad, 4, 0))).isFalse();
        assertThat(flusher.total(ad)).isEqualTo(7);
      }
    }
  }

  @Test
  void whileSpendIsRefusedForLackOfRoom_adsStop() {
    try (LedgerReplica replica =
        new LedgerReplica(
            redis.uri(),
            site,
            "polling.longest=300ms",
            "polling.stale-after=1s",
            "ledger.flush-every=1h",
            "limits.ledger-backlog=1KiB")) {
      replica.calls.put(Calls.total(ad, 1000));
      try (var watch = replica.watch(ad)) {
        watch.awaitStatus(ad, BudgetAvailable);
        redis.ask("CONFIG SET maxmemory 1");
        watch.awaitStatus(ad, BudgetError);
        redis.ask("CONFIG SET maxmemory 0");
        watch.awaitStatus(ad, BudgetAvailable);

        assertThatThrownBy(
                () ->
                    LongStream.range(1, 100)
                        .forEach(i -> replica.calls.record("s", i, event(ad, 1, 0))))
            .hasMessageContaining("limits.ledger-backlog");
        watch.awaitStatus(ad, BudgetError);
      }
    }
  }

  @Test
  void redisJustUnderItsMemory_thatRefusesOnlyLargeBatches_stopsAds() {
    try (LedgerReplica refusing = new LedgerReplica(redis.uri(), site);
        LedgerReplica other =
            new LedgerReplica(
                redis.uri(), site, "polling.longest=300ms", "polling.stale-after=1s")) {
      other.calls.put(Calls.total(ad, 1000));
      SpendEvent[] large =
          Arrays.stream(SharedCassandra.newAds(20_000))
              .mapToObj(each -> event(each, 1, 0))
              .toArray(SpendEvent[]::new);
      try (var watch = other.watch(ad)) {
        refusing.calls.record("small", 1, event(ad, 1, 0));
        watch.awaitStatus(ad, BudgetAvailable);
        // Redis shrinks the buffers of new clients after a moment, so the room is set each time.
        eventually(
            () -> {
              String used =
                  redis
                      .ask("INFO memory")
                      .orElseThrow()
                      .replaceAll("(?s).*\\nused_memory:(\\d+).*", "$1");
              redis.ask("CONFIG SET maxmemory " + (Long.parseLong(used) + 150_000));
              assertThatThrownBy(() -> refusing.calls.record("large", 1, large))
                  .hasMessageContaining("OOM");
              assertThat(watch.statuses.get(ad)).isEqualTo(BudgetError);
            });
        assertThat(refusing.calls.record("small", 2, event(ad, 1, 0))).isFalse();
      }
    }
  }

  @Test
  void redisAway_theReplicaWritesItsCopies() {
    try (LedgerReplica replica = new LedgerReplica(redis.uri(), site, "ledger.flush-every=1h")) {
      replica.calls.put(Calls.total(ad, 7));
      try (var watch = replica.watch(ad)) {
        watch.awaitStatus(ad, BudgetAvailable);
        replica.calls.record("s", 1, event(ad, 7, 0));
        watch.awaitStatus(ad, BudgetExhausted);
      }

      redis.child().kill();

      eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(7));
    }
  }

  @Test
  void replicaThatCannotFlush_leavesTheQueueToOneThatCan() {
    // A ledger cannot begin without Cassandra.
    new LedgerReplica(redis.uri(), site).close();
    Settings withoutCassandra =
        Settings.of(
            SharedCassandra.config(
                "redis.uri=" + redis.uri(),
                "site.name=" + site,
                "redis.prefix=" + site,
                "ledger.flush-every=100ms",
                "cassandra.contact-points=127.0.0.1:" + Ports.free()));
    try (Replica cutOff = Replica.start(withoutCassandra);
        Calls calls = new Calls(cutOff.port(), cutOff.adminPort())) {
      calls.record("s", 1, event(ad, 3, 0));
      eventually(
          () ->
              assertThat(
                      calls.metric("budgetcast_ledger_delivery_failures_total{to=\"cassandra\"}"))
                  .isPositive());

      try (LedgerReplica healthy = new LedgerReplica(redis.uri(), site)) {
        eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(3));
        assertThat(healthy.total(ad)).isEqualTo(3);
      }
    }
  }

  @Test
  void midnight_reopensADailyCap_andEachDayKeepsItsSpend() {
    long midnight =
        LocalDate.now(ZoneOffset.UTC).atStartOfDay(ZoneOffset.UTC).toInstant().toEpochMilli();
    AtomicLong now = new AtomicLong(midnight - 200);
    Ticker ticker =
        new Ticker() {
          @Override
          public long epochMillis() {
            return now.get();
          }

          @Override
          public long nanos() {
            return System.nanoTime();
          }
        };
    try (LedgerReplica replica = new LedgerReplica(ticker, redis.uri(), site)) {
      replica.calls.put(Calls.total(ad, 1000).setDailyMicros(10));
      try (var watch = replica.watch(ad)) {
        watch.awaitStatus(ad, BudgetAvailable);
        replica.calls.record("s", 1, event(ad, 10, 0), event(ad, 9, midnight));
        watch.awaitStatus(ad, BudgetExhausted);
        now.set(midnight);
        watch.awaitStatus(ad, BudgetAvailable);
        replica.calls.record("s", 2, event(ad, 1, 0));
        watch.awaitStatus(ad, BudgetExhausted);
      }
    }
  }
}

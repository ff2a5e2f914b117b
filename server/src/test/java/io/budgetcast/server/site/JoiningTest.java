package io.budgetcast.server.site;

import static io.budgetcast.server.testing.Calls.event;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.FaultyLink;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Adding, removing or renaming a site never lowers spend. */
@Tag("slow")
class JoiningTest {
  private final String old = LedgerReplica.newSite();
  private final String west = LedgerReplica.newSite();
  private final String south = LedgerReplica.newSite();
  private final long ad = newAd();

  // Each site's name is also its prefix, so they can share a server.
  @AutoClose private final LocalRedis redis = LedgerReplica.redis().start();

  private LedgerReplica site(String name, String... settings) {
    return new LedgerReplica(
        redis.uri(),
        name,
        Stream.concat(Stream.of("site.behind-by=4s"), Stream.of(settings)).toArray(String[]::new));
  }

  private static String peer(String name, int port) {
    return "site.peers=" + name + "=127.0.0.1:" + port;
  }

  /** Makes a site that has stopped look as if it had last spoken that long ago. */
  private static void silence(String site, Duration time) {
    SharedCassandra.cql(
        "UPDATE budgetcast.site_roster SET heartbeat = null, beat_at = ? WHERE fleet = 0 AND site = ?",
        Instant.now().minus(time),
        site);
  }

  private void spendAndStop(LedgerReplica site, String name, long micros, long flushedInAll) {
    try (site) {
      site.calls.record(name + micros, 1, event(ad, micros, 0));
      eventually(() -> assertThat(LedgerReplica.flushed(name, ad)).isEqualTo(flushedInAll));
      eventually(() -> assertThat(redis.ask("XLEN {" + name + ":0}:queue")).contains("0"));
    }
  }

  @Test
  void siteThatJoins_holdsAllEarlierSpend_alsoWhenItsPeerIsRemoved() {
    try (LedgerReplica first = site(old, "ledger.flush-every=1h")) {
      first.calls.put(Calls.total(ad, 1000).setDailyMicros(100));
      first.calls.record("s", 1, event(ad, 100, 0));
      site(west, peer(old, first.replica.port())).close();
    }

    try (LedgerReplica alone = site(west);
        var watch = alone.watch(ad)) {
      assertThat(alone.total(ad)).isEqualTo(100);
      watch.awaitStatus(ad, BudgetExhausted);
      assertThat(alone.calls.record("s", 1, event(ad, 100, 0))).isTrue();
      alone.calls.record("s", 2, event(ad, 30, 0));
      assertThat(alone.total(ad)).isEqualTo(130);
      assertThat(alone.calls.days(ad, "2020-01-01", "2999-01-01").values()).containsExactly(130L);
      assertThat(alone.calls.metric("budgetcast_site_joined")).isOne();
    }
  }

  @Test
  void joinUnderLoad_atADonorThatDoesNotNameTheNewSite_leavesBothExact() {
    AtomicBoolean stop = new AtomicBoolean();
    try (LedgerReplica first = site(old)) {
      CompletableFuture<Long> sent =
          CompletableFuture.supplyAsync(
              () -> {
                long sequence = 0;
                while (!stop.get()) {
                  first.recordInTheEnd("s", ++sequence, event(ad, 1, 0));
                }
                return sequence;
              },
              task -> new Thread(task).start());
      try (LedgerReplica second = site(west, peer(old, first.replica.port()), "site.fallbacks=")) {
        second.calls.record("t", 1, event(ad, 1_000_000, 0));
        first.recordInTheEnd("t", 1, event(ad, 1_000_000, 0));
        second.calls.record("t", 2, event(ad, 1_000_000, 0));
        stop.set(true);

        long all = 2_000_000 + sent.join();
        first.awaitTotal(ad, all);
        second.awaitTotal(ad, all);
        assertThat(first.calls.metric("budgetcast_ledger_losses_total")).isZero();
      } finally {
        stop.set(true);
      }
    }
  }

  @Test
  void renamedSite_holdsAllEarlierSpend_andSoDoesTheOldNameWhenItComesBack() {
    spendAndStop(site(old), old, 100, 100);
    silence(old, Duration.ofSeconds(20));
    LedgerReplica renamed = site(west);
    assertThat(renamed.total(ad)).isEqualTo(100);
    spendAndStop(renamed, west, 30, 30);

    // It was still a member, so it finds handoffs. It must count them in a new epoch.
    LedgerReplica back = site(old);
    back.awaitTotal(ad, 130);
    spendAndStop(back, old, 5, 135);
    try (LedgerReplica again = site(west)) {
      again.calls.record("s", 1, event(ad, 1, 0));
      again.awaitTotal(ad, 136);
    }
  }

  @Test
  void donorThatWasCutOffFromCassandra_countsItsHeirsBatchesInANewEpoch() throws Exception {
    try (FaultyLink link = new FaultyLink(SharedCassandra.NODE.port());
        LedgerReplica first = site(old, "cassandra.contact-points=127.0.0.1:" + link.port())) {
      first.calls.record("s", 1, event(ad, 100, 0));
      eventually(() -> assertThat(LedgerReplica.flushed(old, ad)).isEqualTo(100));
      link.freeze(true);
      silence(old, Duration.ofSeconds(20));
      first.calls.record("s", 2, event(ad, 7, 0));

      try (LedgerReplica heir = site(west, peer(old, first.replica.port()), "site.fallbacks=")) {
        heir.calls.record("t", 1, event(ad, 30, 0));
        eventually(() -> assertThat(LedgerReplica.flushed(west, ad)).isEqualTo(30));
        link.discard();

        eventually(() -> assertThat(LedgerReplica.flushed(old, ad)).isEqualTo(137));
        heir.calls.record("t", 2, event(ad, 1000, 0));
        first.awaitTotal(ad, 1137);
        heir.awaitTotal(ad, 1137);
      }
    }
  }

  @Test
  void thirdSiteJoinsUnderLoad_whileEachBatchGoesToAllThatRun_andAllThreeAreExact() {
    int oldPort = Ports.free();
    int southPort = Ports.free();
    AtomicBoolean stop = new AtomicBoolean();
    try (LedgerReplica first =
            site(old, "port=" + oldPort, peer(south, southPort), "site.fallbacks=");
        LedgerReplica second =
            site(south, "port=" + southPort, peer(old, oldPort), "site.fallbacks=")) {
      List<LedgerReplica> running = new CopyOnWriteArrayList<>(List.of(first, second));
      CompletableFuture<Long> sent =
          CompletableFuture.supplyAsync(
              () -> {
                long sequence = 0;
                while (!stop.get()) {
                  sequence++;
                  running
                      .get((int) (sequence % running.size()))
                      .recordInTheEnd("one", sequence, event(ad, 1, 0));
                  for (LedgerReplica each : running) {
                    each.recordInTheEnd("all", sequence, event(ad, 1_000_000, 0));
                  }
                }
                return sequence;
              },
              task -> new Thread(task).start());
      try (LedgerReplica third =
          site(
              west,
              peer(old, oldPort) + "," + south + "=127.0.0.1:" + southPort,
              "site.fallbacks=")) {
        running.add(third);
        eventually(
            () ->
                assertThat(third.calls.metric("budgetcast_spend_events_total")).isGreaterThan(20));
        stop.set(true);
        long batches = sent.join();
        for (long sequence = 1; sequence <= batches; sequence += 7) {
          third.calls.record("one", sequence, event(ad, 1, 0));
        }

        running.forEach(each -> each.awaitTotal(ad, batches * 1_000_001));
      } finally {
        stop.set(true);
      }
    }
  }

  @Test
  void removedSite_getsNoMoreHandoffsAfterAnHour_andJoinsAgainWhenItReturns() {
    try (LedgerReplica staying = site(old)) {
      spendAndStop(site(west), west, 100, 100);
      silence(west, Duration.ofMinutes(61));
      staying.recordInTheEnd("s", 1, event(ad, 20, 0));
      eventually(
          Duration.ofSeconds(90),
          () ->
              assertThat(
                      SharedCassandra.cql(
                          "SELECT standing FROM budgetcast.site_roster WHERE fleet = 0 AND site = ?",
                          west))
                  .map(row -> row.getString(0))
                  .containsExactly("LEFT"));
      staying.calls.record("s", 2, event(ad, 10, 0));
      eventually(() -> assertThat(LedgerReplica.flushed(old, ad)).isEqualTo(130));
      assertThat(staying.calls.metric("budgetcast_site_parcels_posted_total")).isOne();

      try (LedgerReplica back = site(west, peer(old, staying.replica.port()), "site.fallbacks=")) {
        back.calls.record("s", 3, event(ad, 5, 0));
        assertThat(back.total(ad)).isEqualTo(135);
        staying.awaitTotal(ad, 135);
      }
    }
  }

  @Test
  void siteOfAFormatWithoutARoster_isTakenOver_andHasAllSpendWhenItComesBack() {
    spendAndStop(site(old), old, 100, 100);
    SharedCassandra.cql("DELETE FROM budgetcast.site_roster WHERE fleet = 0");
    SharedCassandra.cql("DELETE FROM budgetcast.schema_formats WHERE format IN (8, 9)");
    SharedCassandra.createKeyspace("budgetcast");
    silence(old, Duration.ofSeconds(20));
    spendAndStop(site(west), west, 30, 30);
    silence(west, Duration.ofSeconds(20));

    try (LedgerReplica back = site(old)) {
      back.recordInTheEnd("s", 1, event(ad, 5, 0));
      back.awaitTotal(ad, 135);
      assertThat(back.recordInTheEnd(west + 30, 1, event(ad, 30, 0))).isTrue();
    }
  }
}

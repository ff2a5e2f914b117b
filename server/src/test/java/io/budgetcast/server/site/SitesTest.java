package io.budgetcast.server.site;

import static io.budgetcast.server.testing.Calls.event;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetError;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.testing.Authority;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import io.budgetcast.v1.PinDatasetRequest;
import io.budgetcast.v1.SiteServiceGrpc;
import io.budgetcast.v1.SpendEvent;
import io.budgetcast.v1.WatchResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Two sites with a Redis each. */
@Tag("slow")
class SitesTest {
  /** A peer gets handoffs after one pause between flushes, and a cold call can take a second. */
  private static final String PATIENT = "ledger.flush-every=1500ms";

  private final String east = LedgerReplica.newSite();
  private final String west = LedgerReplica.newSite();
  private final long ad = newAd();
  private final int eastPort = Ports.free();

  @AutoClose
  private final LocalRedis eastRedis = LedgerReplica.redis("--appendfsync", "always").start();

  @AutoClose private final LocalRedis westRedis = LedgerReplica.redis().start();

  private LedgerReplica west(int portOfEast, String... more) {
    return new LedgerReplica(
        westRedis.uri(),
        west,
        Stream.concat(Stream.of("site.peers=" + east + "=127.0.0.1:" + portOfEast), Stream.of(more))
            .toArray(String[]::new));
  }

  private LedgerReplica east(LedgerReplica peer, String... more) {
    return new LedgerReplica(
        eastRedis.uri(),
        east,
        Stream.concat(
                Stream.of(
                    "port=" + eastPort,
                    "site.peers=" + west + "=127.0.0.1:" + peer.replica.port(),
                    "site.behind-by=4s",
                    "site.return-after=1s",
                    "polling.longest=500ms",
                    "polling.stale-after=6s"),
                Stream.of(more))
            .toArray(String[]::new));
  }

  private static void awaitDataset(LedgerReplica replica, String site, String reason) {
    eventually(
        () ->
            assertThat(
                    replica.calls.metric(
                        "budgetcast_dataset{reason=\"" + reason + "\",site=\"" + site + "\"}"))
                .isOne());
  }

  @Test
  void feedThatLags_movesASiteToItsFallback_whichStopsItsAds_andAfterItEachDatasetHasEachBatchOnce()
      throws Exception {
    try (HoldingFeed feed = new HoldingFeed(0);
        LedgerReplica far = west(feed.port(), PATIENT);
        LedgerReplica near = east(far);
        var watch = near.watch(ad)) {
      near.calls.put(Calls.total(ad, 1000).setDailyMicros(111));
      watch.awaitStatus(ad, BudgetAvailable);
      SpendEvent early = event(ad, 1, System.currentTimeMillis() - 10_000);
      far.calls.record("both", 1, early);
      near.calls.record("both", 1, early);
      far.calls.record("far", 1, event(ad, 110, 0));

      awaitDataset(near, west, "newer");
      watch.awaitStatus(ad, BudgetExhausted);
      assertThat(LedgerReplica.flushed(east, ad)).isOne();

      feed.passOn(near);
      awaitDataset(near, east, "own");
      eventually(
          () ->
              assertThat(
                      near.calls.metric("budgetcast_ledger_backlog_bytes")
                          + far.calls.metric("budgetcast_ledger_backlog_bytes"))
                  .isZero());
      assertThat(
              List.of(
                  LedgerReplica.flushed(east, ad), LedgerReplica.flushed(west, ad), near.total(ad)))
          .containsOnly(111L);
      assertThat(near.calls.metric("budgetcast_dataset_switches_total")).isEqualTo(2);
      assertThat(watch.messages().stream().mapToInt(WatchResponse::getAvailableCount).sum())
          .isOne();
    }
  }

  @Test
  void spendThatASiteNeverGot_staysSpent_onItsOwnDataset_andWhenPinned() throws Exception {
    try (HoldingFeed feed = new HoldingFeed(0);
        LedgerReplica far = west(feed.port(), PATIENT);
        LedgerReplica near = east(far)) {
      near.calls.put(Calls.total(ad, 10));
      far.calls.record("lost", 1, event(ad, 10, 0));
      near.calls.record("other", 1, event(newAd(), 1, 0));
      eventually(() -> assertThat(LedgerReplica.flushed(west, ad)).isEqualTo(10));

      for (String pin : List.of(west, east, "")) {
        assertThat(
                SiteServiceGrpc.newBlockingStub(near.calls.channel)
                    .pinDataset(PinDatasetRequest.newBuilder().setSite(pin).build()))
            .isNotNull();
        awaitDataset(near, pin.isEmpty() ? east : pin, pin.isEmpty() ? "own" : "pinned");
        try (var watch = near.watch(ad)) {
          watch.awaitStatus(ad, BudgetExhausted);
          assertThat(watch.messages()).allMatch(message -> message.getAvailableCount() == 0);
        }
      }
      assertThat(near.calls.days(ad, "2020-01-01", "2999-01-01").values()).containsExactly(10L);
      assertThatThrownBy(
              () ->
                  SiteServiceGrpc.newBlockingStub(near.calls.channel)
                      .pinDataset(PinDatasetRequest.newBuilder().setSite("mars").build()))
          .hasMessageContainingAll("INVALID_ARGUMENT", west);
    }
  }

  @Test
  void deadRedis_leavesTheSiteReady_withItsAdsServedFromTheFallback() throws Exception {
    try (LedgerReplica far = west(eastPort);
        LedgerReplica near = east(far)) {
      near.calls.put(Calls.total(ad, 10));
      try (var watch = near.watch(ad)) {
        watch.awaitStatus(ad, BudgetAvailable);
        eastRedis.child().kill();
        awaitDataset(near, west, "redis_down");
        steadily(
            Duration.ofSeconds(6),
            () -> assertThat(watch.statuses.get(ad)).isEqualTo(BudgetAvailable));
        assertThat(near.replica.ready()).isTrue();

        far.calls.record("far", 1, event(ad, 10, 0));
        watch.awaitStatus(ad, BudgetExhausted);
        eastRedis.start();
        awaitDataset(near, east, "own");
        assertThat(watch.messages()).allMatch(message -> message.getErrorCount() == 0);
      }
    }
  }

  @Test
  void deadPeer_doesNotStopAHealthySite_andCatchesUpFromCassandra_evenWhenThatSiteIsGone() {
    int batches = 60;
    try (LedgerReplica far = west(eastPort, "limits.ledger-backlog=2KiB")) {
      east(far).close();
      eastRedis.child().kill();
      for (int sequence = 1; sequence <= batches; sequence++) {
        far.recordInTheEnd("far", sequence, event(ad, 1, 0));
      }
      eventually(() -> assertThat(LedgerReplica.flushed(west, ad)).isEqualTo(batches));
    }

    try (LedgerReplica near = new LedgerReplica(eastRedis.start().uri(), east)) {
      near.calls.record("near", 1, event(ad, 1000, 0));
      near.awaitTotal(ad, 1000 + batches);
      assertThat(near.calls.record("far", 1, event(ad, 1, 0))).isTrue();
    }
  }

  @Test
  void siteOnItsFallback_stopsItsAds_whenThatRefusesSpendToo() {
    try (LedgerReplica far = west(eastPort);
        LedgerReplica near = east(far, "polling.stale-after=2s")) {
      near.calls.put(Calls.total(ad, 10));
      // A pin outlasts any health, so that only the ad's own freshness can stop it.
      assertThat(
              SiteServiceGrpc.newBlockingStub(near.calls.channel)
                  .pinDataset(PinDatasetRequest.newBuilder().setSite(west).build()))
          .isNotNull();
      awaitDataset(near, west, "pinned");
      try (var watch = near.watch(ad)) {
        watch.awaitStatus(ad, BudgetAvailable);
        eastRedis.child().kill();
        westRedis.ask("CONFIG SET maxmemory 1");
        watch.awaitStatus(ad, BudgetError);

        westRedis.ask("CONFIG SET maxmemory 0");
        watch.awaitStatus(ad, BudgetAvailable);
      }
    }
  }

  @Test
  void forwarding_usesTlsAndAToken_andPostsHandoffsOnlyWhileTheTokenIsRefused() throws Exception {
    Path folder = SharedCassandra.scratch("sites");
    Authority authority = new Authority(folder, "ca");
    Authority.Issued issued = authority.issue("east", "EC");
    Path tokens = Files.writeString(folder.resolve("tokens"), "the-token-of-the-west spend\n");
    Path token = Files.writeString(folder.resolve("token"), "a-token-that-nobody-knows\n");
    try (LedgerReplica far =
            west(
                eastPort,
                PATIENT,
                "site.token-file=" + token,
                "site.tls.enabled=true",
                "site.tls.ca=" + authority.file);
        LedgerReplica near =
            east(
                far,
                "access.token-file=" + tokens,
                "tls.certificate=" + issued.certificate(),
                "tls.key=" + issued.key())) {
      far.calls.record("far", 1, event(ad, 5, 0));
      eventually(
          () ->
              assertThat(near.replica.metrics().get("budgetcast.denials").counter().count())
                  .isPositive());
      eventually(() -> assertThat(LedgerReplica.flushed(east, ad)).isEqualTo(5));
      assertThat(far.calls.metric("budgetcast_site_parcels_posted_total")).isOne();

      Files.writeString(token, "the-token-of-the-west\r\n");
      far.calls.record("far", 2, event(ad, 2, 0));
      eventually(() -> assertThat(LedgerReplica.flushed(east, ad)).isEqualTo(7));
      assertThat(far.calls.metric("budgetcast_site_parcels_posted_total")).isOne();
    }
  }
}

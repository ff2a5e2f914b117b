package io.budgetcast.server.ledger;

import static io.budgetcast.server.testing.Calls.event;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.Replica;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.StartupException;
import io.budgetcast.server.testing.Authority;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.Packages;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** What the ledger's settings allow and refuse. */
class LedgerSettingsTest {
  @AutoClose private final LocalRedis redis = LedgerReplica.redis().start();

  private final String site = LedgerReplica.newSite();
  private final long ad = newAd();

  @Test
  void redisThatMustNotBeUsed_stopsStartUp_orRecording() {
    try (LedgerReplica replica = new LedgerReplica(redis.uri(), site)) {
      assertThatThrownBy(() -> new LedgerReplica(redis.uri(), site, "site.name=other"))
          .hasMessageContaining("holds the ledger of site " + site);
      assertThatThrownBy(() -> new LedgerReplica(redis.uri(), site, "ledger.shards=2"))
          .hasMessageContaining("budgetcast.ledger.shards");
      redis.ask("CONFIG SET maxmemory-policy volatile-lru");
      assertThatThrownBy(() -> new LedgerReplica(redis.uri(), site))
          .isInstanceOf(StartupException.class)
          .hasMessageContaining("noeviction");
      eventually(() -> assertThat(replica.calls.http("/readyz").body()).contains("noeviction"));
    }
  }

  @Test
  void passwordAndMutualTls_work_andAWrongPasswordIsNamedButNotShown() throws Exception {
    Packages.require("redis-server", "redis-server");
    Authority authority = new Authority(SharedCassandra.scratch("tls"), "ca");
    Authority.Issued issued = authority.issue("redis", "EC");
    int port = Ports.free();
    String[] tls = {
      "redis.tls.ca=" + authority.file,
      "redis.tls.certificate=" + issued.certificate(),
      "redis.tls.key=" + issued.key(),
      "redis.password=sesame"
    };
    try (LocalRedis secured =
            LedgerReplica.redis(
                    "--requirepass",
                    "sesame",
                    "--tls-port",
                    "" + port,
                    "--tls-cert-file",
                    "" + issued.certificate(),
                    "--tls-key-file",
                    "" + issued.key(),
                    "--tls-ca-cert-file",
                    "" + authority.file)
                .start();
        LedgerReplica replica = new LedgerReplica("rediss://127.0.0.1:" + port, site, tls)) {
      assertThat(replica.calls.record("s", 1, event(ad, 1, 0))).isFalse();
      assertThatThrownBy(
              () -> new LedgerReplica("redis://:hunter2@127.0.0.1:" + secured.port(), site))
          .hasMessageContaining("refused the user name or password")
          .hasMessageNotContaining("hunter2");
    }
  }

  @Test
  void withoutRedis_recordingNamesTheSetting_andDaysComeFromTheCounters() {
    SharedCassandra.spend(ad, "2026-02-03", 5);
    try (Replica replica = Replica.start(Settings.of(SharedCassandra.config()));
        Calls calls = new Calls(replica.port(), replica.adminPort())) {
      assertThatThrownBy(() -> calls.record("s", 1))
          .hasMessageContainingAll("FAILED_PRECONDITION", "BUDGETCAST_REDIS");
      assertThat(calls.days(ad, "2026-01-01", "2026-02-03"))
          .isEqualTo(Map.of(LocalDate.parse("2026-02-03"), 5L));
      assertThatThrownBy(() -> calls.days(ad, "03/02/2026", "2026-02-03"))
          .hasMessageContaining("first_day");
    }
  }

  @Test
  void spendLimits_refuseTheNewcomer() {
    try (LedgerReplica replica =
        new LedgerReplica(redis.uri(), site, "limits.events-per-batch=1", "limits.spend-calls=1")) {
      assertThatThrownBy(() -> replica.calls.record("s", 1, event(ad, 1, 0), event(ad, 1, 0)))
          .hasMessageContaining("limits.events-per-batch");
      redis.ask("CLIENT PAUSE 1500");
      List<CompletableFuture<String>> calls =
          LongStream.of(1, 2)
              .mapToObj(
                  sequence ->
                      CompletableFuture.supplyAsync(
                              () ->
                                  "counted " + replica.calls.record("s", sequence, event(ad, 1, 0)),
                              task -> new Thread(task).start())
                          .exceptionally(Throwable::getMessage))
              .toList();
      assertThat(calls)
          .map(CompletableFuture::join)
          .anyMatch(result -> result.contains("limits.spend-calls"))
          .contains("counted false");
    }
  }
}

package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.Programs;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Names as Compose gives them, resolved from a hosts file of the test's own. */
@Tag("slow")
class HostNameTest {
  @TempDir Path folder;

  @Test
  void namesWithUnderscores_reachTheStores_aPeer_andTheReplica() throws Exception {
    List<String> java =
        List.of(
            "-Djdk.net.hosts.file="
                + Files.writeString(
                    folder.resolve("hosts"),
                    "127.0.0.1 localhost ads_cassandra_1 ads_redis_1 ads_west_1 ads_east_1\n"));
    String east = LedgerReplica.newSite();
    String west = LedgerReplica.newSite();
    long ad = SharedCassandra.newAd();
    try (LocalRedis redis = LedgerReplica.redis().start();
        ReplicaProcess named =
            new ReplicaProcess(
                "ads_cassandra_1:" + SharedCassandra.NODE.port(),
                "redis.uri=" + redis.uri().replace("127.0.0.1", "ads_redis_1"),
                "site.name=" + east,
                "site.fallbacks=");
        LedgerReplica peer = new LedgerReplica(redis.uri(), west)) {
      named
          .set("site.peers=" + west + "=ads_west_1:" + peer.replica.port())
          .runBy(serve -> Checkout.budgetcast(java, serve))
          .start();

      Programs.succeed(
          Checkout.budgetcast(
              java,
              List.of("spend", "add", "" + ad, "5", "--server", "ads_east_1:" + named.port())));

      peer.awaitTotal(ad, 5_000_000);
      eventually(() -> assertThat(named.metric("budgetcast_ledger_backlog_bytes")).isZero());
      assertThat(named.child().output()).doesNotContain("Cannot deliver spend");
    }
  }
}

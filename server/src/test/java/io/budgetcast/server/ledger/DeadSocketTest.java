package io.budgetcast.server.ledger;

import static io.budgetcast.server.testing.Calls.event;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.FaultyLink;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Any one connection to a store may die at any time. The contract has those that are closed. */
@Tag("slow")
class DeadSocketTest {
  @AutoClose private final LocalRedis redis = LedgerReplica.redis().start();
  private final String site = LedgerReplica.newSite();
  private final long ad = newAd();

  @Test
  void redisThatClosesIdleSockets_findsNoneThatIsNeeded() {
    redis.ask("CONFIG SET timeout 1");
    try (LedgerReplica replica = new LedgerReplica(redis.uri(), site)) {
      steadily(Duration.ofSeconds(3), () -> assertThat(replica.replica.ready()).isTrue());
      assertThat(replica.calls.record("s", 1, event(ad, 1, 0))).isFalse();
    }
  }

  @Test
  void eachSocketToRedis_goneSilentWhileIdle_isReplaced() throws Exception {
    try (FaultyLink link = new FaultyLink(redis.port());
        LedgerReplica replica =
            new LedgerReplica("redis://127.0.0.1:" + link.port(), site, "redis.timeout=700ms")) {
      int sockets = 3;
      for (int i = 0; i < sockets; i++) {
        eventually(() -> assertThat(link.connections()).hasSize(sockets));
        Socket silent = link.connections().get(i);
        link.silence(silent);
        eventually(() -> assertThat(link.connections()).doesNotContain(silent));
        replica.recordInTheEnd("s", i + 1, event(ad, 1, 0));
      }
      replica.awaitTotal(ad, sockets);
    }
  }

  @Test
  void socketsToCassandra_goneSilent_areReplaced() throws Exception {
    try (FaultyLink link = new FaultyLink(SharedCassandra.NODE.port());
        LedgerReplica replica =
            new LedgerReplica(
                redis.uri(), site, "cassandra.contact-points=127.0.0.1:" + link.port())) {
      List<Socket> silent = link.connections();
      assertThat(silent).hasSizeGreaterThan(1);
      silent.forEach(link::silence);
      replica.calls.record("s", 1, event(ad, 5, 0));

      eventually(() -> assertThat(link.connections()).doesNotContainAnyElementsOf(silent));
      eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(5));
    }
  }
}

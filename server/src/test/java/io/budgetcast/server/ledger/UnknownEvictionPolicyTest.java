package io.budgetcast.server.ledger;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.settings.StartupException;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Some hosted services leave the policy out of INFO. A relay does that to a real Redis here. */
class UnknownEvictionPolicyTest {
  @AutoClose private final LocalRedis redis = LedgerReplica.redis().start();

  @AutoClose("shutdownNow")
  private final ExecutorService threads = Executors.newCachedThreadPool();

  @Test
  void redisThatDoesNotTellItsPolicy_isRefused_unlessTheOperatorKnowsIt() throws IOException {
    String site = LedgerReplica.newSite();
    try (ServerSocket relay = new ServerSocket(0, 50, InetAddress.getLoopbackAddress())) {
      Future<?> unused = threads.submit(() -> serve(relay));
      String uri = "redis://127.0.0.1:" + relay.getLocalPort();

      assertThatThrownBy(() -> new LedgerReplica(uri, site).close())
          .isInstanceOf(StartupException.class)
          .hasMessageContainingAll("maxmemory_policy", "redis.assume-noeviction");
      try (LedgerReplica replica = new LedgerReplica(uri, site, "redis.assume-noeviction=true")) {
        assertThat(replica.recordInTheEnd("s", 1, Calls.event(SharedCassandra.newAd(), 1, 0)))
            .isFalse();
      }
    }
  }

  private Void serve(ServerSocket relay) throws IOException {
    while (true) {
      Socket client = relay.accept();
      Socket server = new Socket(InetAddress.getLoopbackAddress(), redis.port());
      Future<?> unusedUp = threads.submit(() -> copy(client, server));
      Future<?> unusedDown = threads.submit(() -> copy(server, client));
    }
  }

  private static Void copy(Socket from, Socket to) throws IOException {
    try (from;
        to) {
      byte[] bytes = new byte[1 << 16];
      for (int length; (length = from.getInputStream().read(bytes)) >= 0; ) {
        String text = new String(bytes, 0, length, StandardCharsets.ISO_8859_1);
        to.getOutputStream()
            .write(
                text.replace("maxmemory_policy", "something_else__")
                    .getBytes(StandardCharsets.ISO_8859_1));
      }
    }
    return null;
  }
}

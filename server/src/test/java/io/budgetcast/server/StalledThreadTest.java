package io.budgetcast.server;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Admin;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.Eventually;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.OwnKeyspace;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.stores.LocalRedis;
import java.util.concurrent.CountDownLatch;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Stalls each thread that statuses depend on, at its next look at the clock. */
@Tag("slow")
class StalledThreadTest {
  private final CountDownLatch released = new CountDownLatch(1);
  private volatile String stalled = "none";

  private final Ticker ticker =
      new Ticker() {
        @Override
        public long epochMillis() {
          return System.currentTimeMillis();
        }

        @Override
        public long nanos() {
          if (Thread.currentThread().getName().contains("budgetcast-" + stalled)) {
            Uninterruptibles.awaitUninterruptibly(released);
          }
          return System.nanoTime();
        }
      };

  @ParameterizedTest
  @ValueSource(
      strings = {
        "groups",
        "dispatcher",
        "scheduler",
        "computers",
        "sweep",
        "ledger",
        "roster",
        "deployment",
        "checkpoints",
        "lifecycle"
      })
  void stalledThread_stopsTheAds_andFailsHealth_untilItGoesOn(String thread) {
    OwnKeyspace.empty();
    try (LocalRedis redis = LedgerReplica.redis().start();
        Replica replica =
            Replica.start(
                Settings.of(
                    SharedCassandra.config(
                        OwnKeyspace.SETTING,
                        "redis.uri=" + redis.uri(),
                        "polling.sweep=" + (thread.equals("computers") ? "never" : "always"),
                        "polling.longest=1s",
                        "polling.stale-after=5s",
                        "cassandra.timeout=1s",
                        "redis.timeout=1s")),
                ticker,
                UnaryOperator.identity());
        Calls calls = new Calls(replica.port(), replica.adminPort());
        BudgetClient engine = BudgetClient.connect("127.0.0.1:" + replica.port())) {
      Eventually.eventually(
          () ->
              calls.put(
                  Admin.member(
                      1, new Admin(calls).putGroup("g", Admin.budget().setTotalMicros(100)))));
      Eventually.eventually(() -> assertThat(engine.canServe(1)).isTrue());

      stalled = thread;
      try {
        Eventually.eventually(
            () -> assertThat(calls.http("/healthz").body()).contains("has stalled"));
        assertThat(calls.http("/healthz").statusCode()).isEqualTo(503);
        assertThat(calls.http("/readyz").statusCode()).isEqualTo(503);
        assertThat(engine.canServe(1)).isFalse();
      } finally {
        released.countDown();
      }

      Eventually.eventually(() -> assertThat(engine.canServe(1)).isTrue());
      assertThat(calls.http("/healthz").statusCode()).isEqualTo(200);
    }
  }
}

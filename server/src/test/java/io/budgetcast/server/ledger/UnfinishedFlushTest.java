package io.budgetcast.server.ledger;

import static io.budgetcast.server.testing.Calls.event;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.cassandra.CassandraLedger;
import io.budgetcast.server.cassandra.CassandraRecovery;
import io.budgetcast.server.cassandra.CassandraSettings;
import io.budgetcast.server.cassandra.CassandraStore;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.store.LedgerStore;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.stores.LocalRedis;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A flush that is cut short counts whole, even if nothing but Cassandra is left. */
class UnfinishedFlushTest {
  @AutoClose private final LocalRedis redis = LedgerReplica.redis().start();
  private final String site = LedgerReplica.newSite();

  @Test
  void flushThatWroteOnlySomeSums_isFinishedBeforeTheLedgerOpens() {
    long[] ads = SharedCassandra.newAds(2);
    EpochSummary summary = new EpochSummary(7);
    summary.add(CountedBatches.of(7, 1, "s", 1, ads[0], 5));
    summary.add(CountedBatches.of(7, 2, "s", 2, ads[1], 6));
    CassandraSettings settings =
        Settings.cassandra(SharedCassandra.config("redis.uri=" + redis.uri()));
    try (CassandraStore store =
        new CassandraStore(settings, Ticker.SYSTEM, Runnable::run, new SimpleMeterRegistry())) {
      store.start();
      LedgerStore sums = new CassandraLedger(store);
      LedgerStore failing =
          (LedgerStore)
              Proxy.newProxyInstance(
                  getClass().getClassLoader(),
                  new Class<?>[] {LedgerStore.class},
                  (proxy, method, arguments) ->
                      method.getName().equals("write")
                          ? sums.write(summary.cells(new Series(site, 7)).subList(0, 2), false)
                              .thenCompose(
                                  some ->
                                      CompletableFuture.failedFuture(
                                          Refusal.unavailable("cut short")))
                          : method.invoke(sums, arguments));
      SummaryWriter writer =
          new SummaryWriter(
              failing, new CassandraRecovery(store), Duration.ofDays(7), Ticker.SYSTEM);
      assertThatThrownBy(() -> writer.write(site, summary)).hasMessageContaining("cut short");
    }
    assertThat(List.of(LedgerReplica.flushed(site, ads[0]), LedgerReplica.flushed(site, ads[1])))
        .containsExactly(5L, 0L);

    try (LedgerReplica replica = new LedgerReplica(redis.uri(), site)) {
      assertThat(replica.calls.record("s", 1, event(ads[0], 5, 0))).isTrue();
      assertThat(replica.calls.record("s", 2, event(ads[1], 6, 0))).isTrue();
      assertThat(List.of(replica.total(ads[0]), replica.total(ads[1]))).containsExactly(5L, 6L);
    }
  }
}

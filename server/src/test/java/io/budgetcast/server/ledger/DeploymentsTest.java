package io.budgetcast.server.ledger;

import static io.budgetcast.server.testing.Calls.event;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.cassandra.Schema;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.StartupException;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Staging and production on one Redis, with the same site name and prefix. */
class DeploymentsTest {
  @AutoClose private final LocalRedis redis = LedgerReplica.redis().start();
  private final String site = LedgerReplica.newSite();

  @BeforeAll
  static void createStaging() {
    Schema.apply(Settings.cassandra(SharedCassandra.config("cassandra.keyspace=staging")));
  }

  @BeforeEach
  void forgetStagingsSites() {
    LedgerReplica.forgetSites("staging");
  }

  @Test
  void onTheirOwnDatabases_neitherHearsTheOthersSpendOrBudgets() {
    long ad = newAd();
    long marker = newAd();
    try (LedgerReplica production = new LedgerReplica(redis.uri() + "/0", site);
        LedgerReplica staging =
            new LedgerReplica(redis.uri() + "/1", site, "cassandra.keyspace=staging")) {
      production.calls.put(Calls.total(ad, 10), Calls.total(marker, 1));
      try (var watch = production.watch(ad, marker)) {
        watch.awaitStatus(ad, BudgetAvailable);
        watch.awaitStatus(marker, BudgetAvailable);
        // Only news of this budget would make production read it.
        SharedCassandra.cql("UPDATE budgetcast.budgets SET total_micros = 0 WHERE ad_id = ?", ad);
        staging.calls.put(Calls.total(ad, 10));
        staging.calls.record("s", 1, event(ad, 10, 0));
        production.calls.record("s", 1, event(marker, 1, 0));
        watch.awaitStatus(marker, BudgetExhausted);
        steadily(
            Duration.ofMillis(300),
            () -> assertThat(watch.statuses.get(ad)).isEqualTo(BudgetAvailable));
      }

      // Neither may take the other's batches for copies of its own.
      redis.ask("FLUSHALL");
      production.recordInTheEnd("s", 2, event(marker, 1, 0));
      staging.recordInTheEnd("s", 2, event(ad, 1, 0));
      assertThat(
              List.of(
                  production.total(ad),
                  production.total(marker),
                  staging.total(ad),
                  staging.total(marker)))
          .containsExactly(0L, 2L, 11L, 0L);
    }
  }

  @Test
  void onOneDatabaseAndPrefix_theSecondKeyspaceIsRefused() {
    new LedgerReplica(redis.uri(), site).close();

    assertThatThrownBy(
            () -> new LedgerReplica(redis.uri(), site, "cassandra.keyspace=staging").close())
        .isInstanceOf(StartupException.class)
        .hasMessageContainingAll("keyspace budgetcast", "staging", "budgetcast.redis.prefix");
  }

  @Test
  void keyspaceOfTheSameName_inAnotherCluster_isRefused() {
    new LedgerReplica(redis.uri(), site, "cassandra.keyspace=staging").close();
    SharedCassandra.cql("UPDATE staging.deployment SET id = uuid() WHERE fleet = 0");

    assertThatThrownBy(
            () -> new LedgerReplica(redis.uri(), site, "cassandra.keyspace=staging").close())
        .hasMessageContaining("another keyspace named staging");
  }
}

package io.budgetcast.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.v1.BudgetStatus;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class DeletedCounterTest {
  private final long ad = SharedCassandra.newAd();

  private void deleteTotalAndSpend(Calls calls, int port) {
    calls.put(Calls.total(ad, 100));
    SharedCassandra.spend(ad, 10);
    try (var watch = RawStream.watch(port).send(RawStream.subscribe(1, ad))) {
      watch.awaitStatus(ad, BudgetStatus.BudgetAvailable);
      SharedCassandra.cql(
          "DELETE micros FROM budgetcast.spend_counters WHERE ad_id = ? AND period = 'total'", ad);
      SharedCassandra.spend(ad, 20);

      watch.awaitStatus(ad, BudgetStatus.BudgetError);
      assertThat(calls.report(ad).getReason()).contains("total spend is missing or below today's");
      assertThat(calls.report(ad).hasBudget()).isTrue();
    }
  }

  @Test
  void deletedTotal_isAnError_butOnlyForAnAdWithATotalCap() {
    try (Replica replica =
            Replica.start(Settings.of(SharedCassandra.config("polling.longest=200ms")));
        Calls calls = new Calls(replica.port(), replica.adminPort())) {
      deleteTotalAndSpend(calls, replica.port());

      calls.put(Calls.total(ad, 0).clearTotalMicros().setDailyMicros(100));
      assertThat(calls.report(ad).getStatus()).isEqualTo(BudgetStatus.BudgetAvailable);
    }
  }

  @Test
  void deletedTotal_isNotCoveredUpByTheLedgersSpendOfEarlierDays() {
    try (LocalRedis redis = LedgerReplica.redis().start();
        LedgerReplica replica =
            new LedgerReplica(
                redis.uri(),
                LedgerReplica.newSite(),
                "spend.counters=true",
                "polling.longest=200ms")) {
      replica.calls.record(
          "s", 1, Calls.event(ad, 50, System.currentTimeMillis() - Duration.ofDays(3).toMillis()));
      deleteTotalAndSpend(replica.calls, replica.replica.port());
    }
  }
}

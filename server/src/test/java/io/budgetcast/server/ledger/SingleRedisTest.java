package io.budgetcast.server.ledger;

import static io.budgetcast.server.testing.Calls.event;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.store.Quarters;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.OwnKeyspace;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.v1.BudgetStatus;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** On the oldest Redis that is supported. */
class SingleRedisTest extends LedgerContract {
  @Override
  void startRedis() {
    nodes.add(LedgerReplica.redis().bundled().start());
  }

  @Test
  void budgetWrittenWithCql_reachesEveryReplica_onceOneHasReadIt() {
    OwnKeyspace.empty();
    long written = SharedCassandra.newAd();
    try (LocalRedis own = LedgerReplica.redis().start();
        LedgerReplica idle = OwnKeyspace.replica(own);
        LedgerReplica polling =
            OwnKeyspace.replica(own, "polling.longest=1s", "polling.safety-net=2s")) {
      idle.calls.put(Calls.total(written, 1));
      try (var atIdle = idle.watch(written);
          var atPolling = polling.watch(written)) {
        atIdle.awaitStatus(written, BudgetStatus.BudgetAvailable);
        atPolling.awaitStatus(written, BudgetStatus.BudgetAvailable);

        OwnKeyspace.cql("UPDATE $budgets SET total_micros = 0 WHERE ad_id = ?", written);

        atIdle.awaitStatus(written, BudgetStatus.BudgetExhausted);
      }
    }
  }

  @Test
  void retiredQuarter_thatGetsALateEvent_addsToWhatWasFlushed() {
    long ad = newAd();
    long millis = System.currentTimeMillis() - Duration.ofDays(30).toMillis();
    String key = "{" + site + ":0}:quarters:" + Quarters.at(millis);
    try (LedgerReplica replica = new LedgerReplica(nodes.get(0).uri(), site)) {
      // As if the quarter had been written yesterday, and has expired since.
      nodes.get(0).ask("HSET " + key + " generation 1");
      replica.calls.record("late", 1, event(ad, 50, millis));
      eventually(
          () ->
              assertThat(
                      replica.calls.metric("budgetcast_ledger_backlog_bytes")
                          + 50
                          - LedgerReplica.flushed(site, ad))
                  .isZero());
      nodes.get(0).ask("DEL " + key);

      replica.calls.record("late", 2, event(ad, 7, millis));

      assertThat(replica.calls.days(ad, "2020-01-01", "2999-01-01").values()).containsExactly(57L);
      assertThat(Long.parseLong(nodes.get(0).ask("TTL " + key).orElseThrow()))
          .isBetween(1L, 86_400L);
      assertThat(nodes.get(0).ask("ZCARD {" + site + ":0}:seen:late")).contains("1");
      eventually(() -> assertThat(nodes.get(0).ask("XLEN {" + site + ":0}:queue")).contains("0"));
    }
  }
}

package io.budgetcast.server;

import static io.budgetcast.server.testing.Calls.event;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.stores.LocalRedis;
import org.junit.jupiter.api.Test;

class EarlyStopTest {
  @Test
  void fastAd_isHeldBeforeItsCap_onANewReplicaToo_andItsReportSaysSo_untilATopUp() {
    String site = LedgerReplica.newSite();
    long ad = newAd();
    // So long a delay that no turn falls within the test.
    String delay = "spend.reporting-delay=20d";
    try (LocalRedis redis = LedgerReplica.redis().start()) {
      try (LedgerReplica first = new LedgerReplica(redis.uri(), site, delay);
          var watch = first.watch(ad)) {
        first.calls.put(Calls.total(ad, 1_000_000_000));
        watch.awaitStatus(ad, BudgetAvailable);
        first.calls.record("s", 1, event(ad, 999_999_000, 0));
        watch.awaitStatus(ad, BudgetExhausted);
        eventually(
            () -> assertThat(first.calls.report(ad).getReason()).startsWith("held near its cap"));
      }
      try (LedgerReplica next = new LedgerReplica(redis.uri(), site, delay);
          var watch = next.watch(ad);
          LedgerReplica exact = new LedgerReplica(redis.uri(), site)) {
        watch.awaitStatus(ad, BudgetExhausted);
        assertThat(watch.messages()).allMatch(message -> message.getAvailableCount() == 0);
        assertThat(exact.calls.report(ad).getStatus()).isEqualTo(BudgetAvailable);

        next.calls.put(Calls.total(ad, 1_000_000_000_000L));
        watch.awaitStatus(ad, BudgetAvailable);
      }
    }
  }
}

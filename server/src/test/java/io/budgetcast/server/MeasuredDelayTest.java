package io.budgetcast.server;

import static io.budgetcast.server.testing.Calls.event;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.v1.SpendEvent;
import java.time.Duration;
import java.util.Collections;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class MeasuredDelayTest {
  private static final String AUTO = "spend.reporting-delay=auto";
  private static final String DELAY = "budgetcast_reporting_delay_seconds";
  private final String site = LedgerReplica.newSite();
  private final long ad = newAd();
  @AutoClose private final LocalRedis redis = LedgerReplica.redis().start();
  @AutoClose private final LedgerReplica replica = new LedgerReplica(redis.uri(), site, AUTO);
  private long sequence;

  private void spend(long adId, int events, long micros, Duration age) {
    SpendEvent one = event(adId, micros, System.currentTimeMillis() - age.toMillis());
    replica.recordInTheEnd(
        "s", ++sequence, Collections.nCopies(events, one).toArray(SpendEvent[]::new));
  }

  @Test
  void lagOfOtherAds_raisesTheDelay_andANewReplicaAgrees() {
    replica.calls.put(Calls.total(ad, 150_000_000));
    long running = newAd();
    replica.calls.put(Calls.total(running, 1_000_000_000));
    try (var engine = replica.watch(ad, running)) {
      engine.awaitStatus(ad, BudgetAvailable);
      engine.awaitStatus(running, BudgetAvailable);
      spend(running, 1, 1_000_000, Duration.ZERO);
      steadily(
          Duration.ofSeconds(1),
          () -> assertThat(engine.statuses.get(running)).isEqualTo(BudgetAvailable));

      spend(newAd(), 1000, 1, Duration.ofSeconds(40));
      eventually(() -> assertThat(replica.calls.metric(DELAY)).isEqualTo(51.1));
      spend(ad, 1, 100_000_000, Duration.ZERO);

      // This engine takes no rates, so it sees the slowed ads switched off.
      eventually(
          () ->
              assertThat(
                      engine.messages().stream()
                          .flatMap(message -> message.getExhaustedList().stream()))
                  .contains(running, ad));
      assertThat(replica.calls.report(ad).getStatus()).isEqualTo(BudgetAvailable);
    }
    try (LedgerReplica late = new LedgerReplica(redis.uri(), site, AUTO)) {
      assertThat(late.calls.metric("budgetcast_reporting_delay_measured_seconds")).isZero();
      eventually(() -> assertThat(late.calls.metric(DELAY)).isEqualTo(51.1));
    }
  }

  @Test
  void backfill_counts_butRaisesNoRate() {
    replica.calls.put(Calls.total(ad, 150_000_000));
    try (var engine = replica.watch(ad)) {
      engine.awaitStatus(ad, BudgetAvailable);
      // Old events alone would be taken for a pipeline that is far behind.
      spend(newAd(), 1, 1, Duration.ZERO);

      spend(ad, 149, 1_000_000, Duration.ofHours(2));

      steadily(
          Duration.ofSeconds(2),
          () ->
              assertThat(engine.messages()).allMatch(message -> message.getExhaustedCount() == 0));
      spend(ad, 1, 1_000_000, Duration.ofHours(2));
      engine.awaitStatus(ad, BudgetExhausted);
    }
  }
}

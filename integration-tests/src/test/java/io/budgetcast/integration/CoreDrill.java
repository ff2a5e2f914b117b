package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.steadily;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.v1.BudgetStatus;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** One replica with its default settings, at full size and over minutes. */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class CoreDrill {
  private static final long CAP = 1_000_000_000;

  @AutoClose
  private final ReplicaProcess replica = new ReplicaProcess(SharedCassandra.NODE.address()).start();

  @AutoClose private final Calls calls = new Calls(replica.port(), replica.adminPort());

  @Test
  void tenThousandAds_stayCurrent_whileQuietStreamsSurviveThreeMinutes() throws Exception {
    long quietAd = SharedCassandra.newAd();
    long[] ads = SharedCassandra.newAds(10_000);
    calls.putAll(ads, CAP);
    calls.put(Calls.total(quietAd, CAP));
    try (var quietWatch = RawStream.watch(replica.port()).send(RawStream.subscribe(1, quietAd));
        var quietOneAd = RawStream.oneAd(replica.port()).send(RawStream.toggle(quietAd, true));
        Engines engines = new Engines(1, replica.address(), Duration.ofHours(1), ads)) {
      Instant quietUntil = Instant.now().plusSeconds(185);
      BudgetClient client = engines.clients.get(0);
      steadily(Duration.ofSeconds(30), engines::assertNothingLost);

      double slowest = 0;
      for (int i = 0; i < 10; i++) {
        long began = System.nanoTime();
        try (Engines fresh = new Engines(1, replica.address(), Duration.ofHours(1), ads)) {
          slowest = Math.max(slowest, (System.nanoTime() - began) / 1e6);
          assertThat(fresh.clients.get(0).stats().ads(AdStatus.AVAILABLE)).isEqualTo(ads.length);
        }
      }
      Figure.atMost("a new client holds 10,000 statuses, slowest of 10", slowest, 1000, "ms");
      Figure.atMost(
          "counter to both RPCs, ad spending near its cap, slowest of 10",
          slowestFlip(client, Arrays.copyOfRange(ads, 0, 10), CAP * 97 / 100),
          500,
          "ms");
      Figure.atMost(
          "counter to both RPCs, ad far from its cap, slowest of 10",
          slowestFlip(client, Arrays.copyOfRange(ads, 10, 20), 0),
          5000,
          "ms");

      steadily(Duration.between(Instant.now(), quietUntil), engines::assertNothingLost);
      Figure.atMost(
          "age of the oldest good read",
          replica.metric("budgetcast_oldest_read_age_seconds"),
          15,
          "s");
      assertThat(quietOneAd.messages()).hasSize(1);
      calls.put(Calls.total(quietAd, 0));
      quietWatch.awaitStatus(quietAd, BudgetStatus.BudgetExhausted);
      quietOneAd.awaitStatus(quietAd, BudgetStatus.BudgetExhausted);
    }
  }

  private double slowestFlip(BudgetClient client, long[] ads, long spentBefore) {
    try (var oneAd = RawStream.oneAd(replica.port())) {
      for (long ad : ads) {
        SharedCassandra.spend(ad, spentBefore);
        oneAd.send(RawStream.toggle(ad, true));
      }
      steadily(
          Duration.ofSeconds(6),
          () -> assertThat(Arrays.stream(ads).allMatch(client::canServe)).isTrue());
      return Arrays.stream(ads)
          .mapToDouble(
              ad ->
                  Figure.millisUntil(
                      () -> SharedCassandra.spend(ad, CAP),
                      () ->
                          client.status(ad) == AdStatus.EXHAUSTED
                              && oneAd.statuses.get(ad) == BudgetStatus.BudgetExhausted))
          .max()
          .orElseThrow();
    }
  }
}

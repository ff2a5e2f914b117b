package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.v1.WatchResponse;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The limits on ads at their defaults, where they fill a heap of 512 MiB. */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class LimitsDrill extends BesideBystander {
  private static final int ADS = 200_000;
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  @AutoClose
  private final ReplicaProcess fresh = new ReplicaProcess(SharedCassandra.NODE.address()).launch();

  @Test
  void adsPerConnection_andAdsPerReplica() throws Exception {
    on(fresh);

    assertAdsAreLimited(ADS, PATIENCE);

    double millis = Figure.millisUntil(() -> {}, () -> replica.metric("budgetcast_computers") <= 2);
    System.out.printf("FIGURE 200,000 ads released in %.1f s%n", millis / 1000);
  }

  @Test
  void replicaFullOfLiveAds_servesThemAll() throws Exception {
    on(fresh);
    long[] ads = SharedCassandra.newAds(ADS);
    for (int from = 0; from < ADS; from += 10_000) {
      calls.putAll(Arrays.copyOfRange(ads, from, from + 10_000), 1_000_000);
    }
    long began = System.nanoTime();
    var flood = watch().send(RawStream.subscribe(1, ads));
    eventually(PATIENCE, () -> assertThat(flood.statuses.size()).isEqualTo(ADS));
    System.out.printf(
        "FIGURE 200,000 live ads served in %.1f s%n", (System.nanoTime() - began) / 1e9);

    steadily(Duration.ofMinutes(1), this::assertBystanderLostNothing);
    awaitOverLimit(
        watch().send(RawStream.subscribe(1, SharedCassandra.newAds(ADS / 2))),
        "ads-per-replica",
        PATIENCE);

    assertBystanderIsCurrent();
    assertThat(flood.messages().stream().mapToLong(WatchResponse::getErrorCount).sum())
        .as("errors")
        .isZero();
    assertThat(flood.ended).isNotDone();
    System.out.printf("FIGURE live heap: %d MiB%n", replica.liveHeap() >> 20);
  }
}

package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.WatchResponse;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * The limits on ads at their defaults, where they fill a heap of 512 MiB and overload the store.
 */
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
  void moreLiveAdsThanTheStoreCanPoll_costNoAdItsStatus() throws Exception {
    on(fresh);
    long[] ads = SharedCassandra.newAds(ADS);
    for (int from = 0; from < ADS; from += 10_000) {
      calls.putAll(Arrays.copyOfRange(ads, from, from + 10_000), 1_000_000);
    }
    long last = ads[ADS - 1];

    var flood = watch().send(RawStream.subscribe(1, ads));
    eventually(
        PATIENCE, () -> assertThat(replica.metric("budgetcast_computers")).isEqualTo(ADS + 1));
    steadily(Duration.ofMinutes(1), this::assertBystanderLostNothing);

    awaitOverLimit(
        watch().send(RawStream.subscribe(1, SharedCassandra.newAds(ADS / 2))),
        "ads-per-replica",
        PATIENCE);
    var small = watch();
    Figure.atMost(
        "until the list's last ad, asked for alone, is available",
        Figure.millisUntil(
            () -> small.send(RawStream.subscribe(1, last)),
            () -> small.statuses.get(last) == BudgetStatus.BudgetAvailable),
        2000,
        "ms");
    assertBystanderIsCurrent();
    Set<Long> served = new HashSet<>();
    for (WatchResponse message : flood.messages()) {
      assertThat(message.getErrorList()).as("ads that were served").noneMatch(served::contains);
      served.addAll(message.getAvailableList());
    }
    assertThat(served).isNotEmpty();
    assertThat(flood.ended).isNotDone();
    System.out.printf("FIGURE ads served: %,d%n", served.size());
    System.out.printf("FIGURE live heap: %d MiB%n", replica.liveHeap() >> 20);
  }
}

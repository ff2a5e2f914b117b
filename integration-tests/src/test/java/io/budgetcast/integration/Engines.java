package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.Servers;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongFunction;

/** Clients that hold the same ads, and count each time that an ad they knew is lost. */
final class Engines implements AutoCloseable {
  final List<BudgetClient> clients = new ArrayList<>();
  final LongAdder losses = new LongAdder();
  private final Map<BudgetClient, Long> disconnectsBeforeSnapshot = new HashMap<>();
  private final long[] ads;

  Engines(int count, String addresses, Duration moveEvery, long... ads)
      throws InterruptedException {
    this.ads = ads;
    for (int i = 0; i < count; i++) {
      clients.add(
          BudgetClient.builder(Servers.at(addresses))
              .moveEvery(moveEvery)
              .maxAds(ads.length)
              .listener(
                  (ad, status) ->
                      losses.add(status == AdStatus.UNKNOWN || status == AdStatus.ERROR ? 1 : 0))
              .build());
      clients.get(i).subscribe(ads);
    }
    for (BudgetClient client : clients) {
      assertThat(client.awaitSnapshot(Duration.ofSeconds(90)))
          .as(client.stats().lastFailure())
          .isTrue();
      disconnectsBeforeSnapshot.put(client, client.stats().disconnects());
    }
  }

  List<BudgetClient> on(String replica) {
    return clients.stream().filter(client -> client.stats().serverName().equals(replica)).toList();
  }

  void awaitAll(LongFunction<AdStatus> truth) {
    eventually(
        () ->
            assertThat(clients)
                .allMatch(
                    client ->
                        Arrays.stream(ads).allMatch(ad -> client.status(ad) == truth.apply(ad))));
  }

  /** A listener may skip a brief loss, but a cleared cache is always counted as a disconnect. */
  void assertNothingLost() {
    assertThat(losses.sum()).as("ads that turned unknown or error").isZero();
    assertThat(clients)
        .filteredOn(client -> client.stats().disconnects() > disconnectsBeforeSnapshot.get(client))
        .map(BudgetClient::stats)
        .isEmpty();
  }

  @Override
  public void close() {
    clients.forEach(BudgetClient::close);
  }
}

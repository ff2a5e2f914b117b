package io.budgetcast.loadtest.bench;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.internal.AdTable;
import io.budgetcast.client.internal.ClientOptions;
import io.budgetcast.client.internal.LiveClient;
import io.budgetcast.loadtest.stack.BudgetWriter;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongConsumer;

/** Clients that hold a list of ads between them, and count what becomes of the statuses. */
final class SharedList implements AutoCloseable {
  /** The default of {@code limits.ads-per-connection}. */
  private static final int ADS_PER_CLIENT = 200_000;

  private final List<BudgetClient> clients = new ArrayList<>();
  private final LongAdder answered = new LongAdder();
  private final LongAdder lost = new LongAdder();
  private final long began = System.nanoTime();
  private final int count;

  SharedList(ReplicaProcess replica, long[] ads, LongConsumer onExhausted) {
    count = ads.length;
    for (int from = 0; from < ads.length; from += ADS_PER_CLIENT) {
      BudgetClient client =
          LiveClient.start(
              BudgetWriter.dialer(replica.address()),
              new ClientOptions(
                  "benchmark", Duration.ofHours(1), Duration.ofHours(1), ADS_PER_CLIENT, null),
              (adId, before, now) -> {
                if (now == AdTable.AVAILABLE) {
                  answered.increment();
                } else if (now == AdTable.EXHAUSTED) {
                  onExhausted.accept(adId);
                } else if (now == AdTable.ERROR || before == AdTable.AVAILABLE) {
                  lost.increment();
                }
              });
      clients.add(client);
      client.subscribe(Arrays.copyOfRange(ads, from, Math.min(ads.length, from + ADS_PER_CLIENT)));
    }
  }

  /** Waits until every ad is available, and returns the seconds since the clients were made. */
  double secondsUntilServed() {
    Pace.await("all ads to be available", () -> answered.sum() >= count && available() == count);
    return (System.nanoTime() - began) / 1e9;
  }

  long available() {
    return clients.stream().mapToLong(client -> client.stats().ads(AdStatus.AVAILABLE)).sum();
  }

  /** The times that an ad turned to error or unknown, and that a client lost its stream. */
  long losses() {
    return lost.sum() + clients.stream().mapToLong(client -> client.stats().disconnects()).sum();
  }

  @Override
  public void close() {
    clients.forEach(BudgetClient::close);
  }
}

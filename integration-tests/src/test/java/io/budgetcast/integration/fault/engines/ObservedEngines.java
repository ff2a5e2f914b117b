package io.budgetcast.integration.fault.engines;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.Servers;
import io.budgetcast.integration.fault.StepLog;
import io.budgetcast.integration.fault.Threads;
import io.budgetcast.integration.fault.Waiting;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * Clients of the real library, and a thread that keeps asking them about ads and notes the answers.
 */
final class ObservedEngines implements AutoCloseable {
  /** Restless engines find faults of moves, and settled ones rely on nothing but their recovery. */
  private static final List<Duration> MOVE_EVERY =
      Stream.of(1, 1, 3, 10, 300, 300, 300).map(Duration::ofSeconds).toList();

  private static final long LOOK_EVERY_MILLIS = 20;

  /** One ad in one engine. */
  record Holding(int engine, long ad) {}

  private final List<BudgetClient> clients = new ArrayList<>();
  private final StepLog log;
  private final Set<Long> observed = new HashSet<>();
  private final Map<Holding, List<StatusSpan>> spans = new HashMap<>();
  private final CompletableFuture<Void> observer;
  private volatile boolean closed;

  ObservedEngines(String addresses, StepLog log) {
    this.log = log;
    for (Duration moveEvery : MOVE_EVERY) {
      clients.add(
          BudgetClient.builder(Servers.at(addresses))
              .name("engine-" + clients.size())
              .moveEvery(moveEvery)
              .maxAds(1000)
              .build());
    }
    observer =
        Threads.start(
            () -> {
              while (!closed) {
                look();
                Waiting.pause(LOOK_EVERY_MILLIS);
              }
            });
  }

  void subscribe(long[] ads) {
    clients.forEach(client -> client.subscribe(ads));
  }

  /** From now on the rules hold for these ads. */
  synchronized void observe(long[] ads) {
    Arrays.stream(ads).forEach(observed::add);
  }

  synchronized void drop(long[] ads) {
    Arrays.stream(ads).forEach(observed::remove);
    clients.forEach(client -> client.unsubscribe(ads));
  }

  boolean allHaveExcess() {
    return clients.stream().allMatch(client -> client.stats().adsOverLimit() > 0);
  }

  boolean allServe(long[] ads) {
    return clients.stream().allMatch(client -> Arrays.stream(ads).allMatch(client::canServe));
  }

  /** A span begins after its first look and ends before its last, so delays here blame nobody. */
  private synchronized void look() {
    for (int engine = 0; engine < clients.size(); engine++) {
      for (long ad : observed) {
        long before = log.now();
        AdStatus status = clients.get(engine).status(ad);
        List<StatusSpan> seen =
            spans.computeIfAbsent(new Holding(engine, ad), unused -> new ArrayList<>());
        int last = seen.size() - 1;
        if (last >= 0 && seen.get(last).status() == status) {
          seen.set(last, new StatusSpan(status, seen.get(last).firstSeenAt(), before));
        } else {
          seen.add(new StatusSpan(status, log.now(), before));
        }
      }
    }
  }

  /** Ends the observation. */
  Map<Holding, List<StatusSpan>> finish() {
    closed = true;
    observer.join();
    return spans;
  }

  String describe() {
    return "%d moves, %d cleared caches"
        .formatted(
            clients.stream().mapToLong(client -> client.stats().moves()).sum(),
            clients.stream().mapToLong(client -> client.stats().disconnects()).sum());
  }

  @Override
  public void close() {
    finish();
    clients.forEach(BudgetClient::close);
  }
}

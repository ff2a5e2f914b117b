package io.budgetcast.loadtest.bench;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.loadtest.peer.BudgetcastContender;
import io.budgetcast.loadtest.stack.BudgetWriter;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.BudgetStatusMessage;
import io.budgetcast.v1.BudgetStatusSubscriptionRequest;
import io.grpc.ManagedChannel;
import io.grpc.stub.StreamObserver;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The row that shows what replicas save by sharing their reads. Counters are on, so every ad is
 * read again and again.
 */
final class Sharing {

  private static final int SUBSCRIBES = 6000;

  private Sharing() {}

  static Result measure(LocalStack stack) {
    Result result = new Result(11, "Replicas that share their reads of 10,000 ads");
    long[] ads = Delivery.ads(10_000, 11);
    List<ReplicaProcess> replicas = new ArrayList<>();
    List<BudgetClient> clients = new ArrayList<>();
    try (LedgerStores stores = new LedgerStores(stack)) {
      Stream.generate(() -> stores.replica("spend.counters=true")).limit(3).forEach(replicas::add);
      replicas.forEach(replica -> replica.await("/readyz"));
      try (BudgetWriter writer = new BudgetWriter(replicas.get(0).address())) {
        writer.put(ads, BudgetcastContender.OPEN_CAP).join();
      }
      for (int count : new int[] {1, 3}) {
        while (clients.size() < count) {
          clients.add(BudgetcastContender.client(replicas.get(clients.size()), ads, adId -> {}));
        }
        Pace.pause(Duration.ofSeconds(20));
        double before = reads(replicas);
        long began = System.nanoTime();
        Pace.pause(Duration.ofSeconds(18));
        result.add(
            "reads",
            count + (count == 1 ? " replica" : " replicas"),
            (reads(replicas) - before) * 1e9 / (System.nanoTime() - began),
            "/s");
        if (clients.stream()
            .anyMatch(client -> client.stats().ads(AdStatus.AVAILABLE) < ads.length)) {
          throw new IllegalStateException("ads fell to error, so the count of reads means nothing");
        }
      }
      clients.forEach(BudgetClient::close);
      replicas.forEach(ReplicaProcess::close);
      replicas.clear();
      // Without counters no poll falls due while the subscribes arrive.
      Stream.generate(() -> stores.replica("spend.counters=false")).limit(3).forEach(replicas::add);
      replicas.forEach(replica -> replica.await("/readyz"));
      result.add(
          "6,000 streams subscribe to one cold ad", "refreshes", stampede(replicas, ads[0]), "");
    } finally {
      replicas.forEach(ReplicaProcess::close);
    }
    result.atMost(
        "three replicas over one",
        result.get("reads", "3 replicas") / result.get("reads", "1 replica"),
        1.2);
    result.atMost(
        "refreshes", result.get("6,000 streams subscribe to one cold ad", "refreshes"), 1);
    return result;
  }

  private static double stampede(List<ReplicaProcess> replicas, long adId) {
    List<ManagedChannel> channels =
        IntStream.range(0, 12)
            .mapToObj(i -> BudgetWriter.dial(replicas.get(i % 3).address()))
            .toList();
    LongAdder answered = new LongAdder();
    List<StreamObserver<BudgetStatusSubscriptionRequest>> streams =
        IntStream.range(0, SUBSCRIBES)
            .mapToObj(
                i ->
                    AdBudgetServiceGrpc.newStub(channels.get(i % channels.size()))
                        .subscribeToBudgetStatus(
                            new StreamObserver<BudgetStatusMessage>() {
                              @Override
                              public void onNext(BudgetStatusMessage message) {
                                answered.increment();
                              }

                              @Override
                              public void onError(Throwable failure) {}

                              @Override
                              public void onCompleted() {}
                            }))
            .toList();
    Pace.await("the streams", () -> sum(replicas, "budgetcast_connections") == SUBSCRIBES);
    streams.forEach(
        stream ->
            stream.onNext(
                BudgetStatusSubscriptionRequest.newBuilder()
                    .setAdId(adId)
                    .setSubscriptionToggle(true)
                    .build()));
    Pace.await("the answers", () -> answered.sum() >= SUBSCRIBES);
    double refreshes = sum(replicas, "budgetcast_refreshes_total{from=\"cassandra\"}");
    channels.forEach(ManagedChannel::shutdownNow);
    return refreshes;
  }

  private static double sum(List<ReplicaProcess> replicas, String series) {
    return replicas.stream().mapToDouble(replica -> replica.metric(series)).sum();
  }

  private static double reads(List<ReplicaProcess> replicas) {
    return replicas.stream().mapToDouble(ReplicaProcess::reads).sum();
  }
}

package io.budgetcast.loadtest.bench;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.loadtest.peer.BudgetcastContender;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.HdrHistogram.Histogram;

/** The rows that measure Budgetcast against itself, as its load grows. */
final class Scale {

  private static final double MIB = 1 << 20;

  private Scale() {}

  private static BudgetcastContender onCassandra(LocalStack stack, long[] ads) {
    BudgetcastContender ours = new BudgetcastContender(stack.replica("drain.notice=0"));
    ours.write(ads, true).join();
    return ours;
  }

  private static double readsPerSecond(ReplicaProcess replica, Duration window) {
    double before = replica.reads();
    long began = System.nanoTime();
    Pace.pause(window);
    return (replica.reads() - before) * 1e9 / (System.nanoTime() - began);
  }

  static Result storeReads(LocalStack stack) {
    Result result =
        new Result(5, "Cassandra reads for 10,000 ads, 1% of them spending near their cap");
    long[] ads = Delivery.ads(10_000, 5);
    long[] near = Arrays.copyOf(ads, ads.length / 100);
    Arrays.stream(near)
        .forEach(ad -> stack.spend(ad, "total", BudgetcastContender.OPEN_CAP * 99 / 100).join());
    List<Audience> audiences = new ArrayList<>();
    try (BudgetcastContender ours = onCassandra(stack, ads)) {
      int connected = 0;
      for (int clients : new int[] {10, 100, 1000}) {
        Arrays.stream(near).forEach(ad -> stack.spend(ad, "total", 1).join());
        for (; connected < clients; connected += 10) {
          audiences.add(new Audience(ours, 10, ads));
        }
        Pace.pause(Duration.ofSeconds(clients == 10 ? 20 : 8));
        Arrays.stream(near).forEach(ad -> stack.spend(ad, "total", 1).join());
        result.add(
            "reads",
            clients + " clients",
            readsPerSecond(ours.replica(), Duration.ofSeconds(18)),
            "/s");
      }
      audiences.forEach(Audience::close);
    }
    DoubleSummaryStatistics rates =
        result.figures.stream().mapToDouble(Result.Figure::value).summaryStatistics();
    result.add(
        "computed, not measured",
        "100 clients that each poll each ad once a second",
        100.0 * ads.length,
        "/s");
    result.atMost("spread in %", 100 * (rates.getMax() / rates.getMin() - 1), 5);
    result.atLeast(
        "times fewer than polling", 100.0 * ads.length / result.get("reads", "100 clients"), 100);
    return result;
  }

  static Result reconnect(LocalStack stack) {
    Result result = new Result(6, "1,000 clients of 10,000 ads each, in a heap of 512 MiB");
    long[] ads = Delivery.ads(10_000, 6);
    try (BudgetcastContender ours = onCassandra(stack, ads)) {
      try (Audience audience = new Audience(ours, 1000, ads)) {
        audience.awaitRound(1);
        result.add("live heap", Delivery.OURS, ours.replica().liveHeap() / MIB, "MiB");
      }
      Histogram times = new Histogram(3);
      for (int i = 0; i < 3; i++) {
        // The computers have stopped with their last subscriber, so each storm meets cold ads.
        Pace.await(
            "the computers to stop", () -> ours.replica().metric("budgetcast_computers") == 0);
        long began = System.nanoTime();
        try (Audience audience = new Audience(ours, 1000, ads)) {
          times.recordValue(audience.awaitRound(1) - began);
        }
        System.out.printf(
            "  storm %d ended after %.1f s%n", i + 1, (System.nanoTime() - began) / 1e9);
      }
      result.add(
          "all reconnect until all are whole, slowest of 3",
          Delivery.OURS,
          times.getMaxValue() / 1e9,
          "s");
      result.atMost("live heap in MiB", result.get("live heap", Delivery.OURS), 512);
      result.atMost("seconds until whole", times.getMaxValue() / 1e9, 10);
    }
    return result;
  }

  static Result growth(LocalStack stack) {
    Result result = new Result(7, "Ten times the ads, and ten times the clients");
    long[] all = Delivery.ads(100_000, 7);
    List<String> names = List.of("100 clients of 10,000", "100 of 100,000", "1,000 of 10,000");
    int[][] sizes = {{100, 10_000}, {100, 100_000}, {1000, 10_000}};
    for (int i = 0; i < sizes.length; i++) {
      try (BudgetcastContender ours = BudgetcastContender.inMemory(stack)) {
        long[] ads = Arrays.copyOf(all, sizes[i][1]);
        ours.write(ads, true).join();
        Pace.pause(Duration.ofSeconds(1));
        long empty = ours.replica().liveHeap();
        try (Audience keepsItWarm = new Audience(ours, sizes[i][0], ads)) {
          keepsItWarm.awaitRound(1);
          result.add(
              "heap above idle", names.get(i), (ours.replica().liveHeap() - empty) / MIB, "MiB");
          Histogram unused = Delivery.snapshots(ours, ads, sizes[i][0], Duration.ofSeconds(8));
          result.add(
              "as many again until whole",
              names.get(i),
              Delivery.millis(
                  Delivery.snapshots(ours, ads, sizes[i][0], Duration.ofSeconds(4)), 50),
              "ms");
        }
      }
    }
    for (String measure : List.of("as many again until whole", "heap above idle")) {
      String what = measure.startsWith("heap") ? "memory" : "time";
      result.atMost(
          what + " growth with ads",
          result.get(measure, names.get(1)) / result.get(measure, names.get(0)),
          12);
      result.atMost(
          what + " growth with clients",
          result.get(measure, names.get(2)) / result.get(measure, names.get(0)),
          12);
    }
    try (BudgetcastContender ours = onCassandra(stack, all);
        BudgetClient client = BudgetcastContender.client(ours.replica(), all, adId -> {})) {
      Pace.pause(Duration.ofSeconds(25));
      result.add(
          "100,000 ads on the local Cassandra",
          "reads",
          readsPerSecond(ours.replica(), Duration.ofSeconds(15)),
          "/s");
      result.add(
          "100,000 ads on the local Cassandra",
          "available",
          client.stats().ads(AdStatus.AVAILABLE),
          "ads");
    }
    return result;
  }

  static Result noisyNeighbour(LocalStack stack) {
    Result result = new Result(8, "Changes to 100 clients while another subscribes to 100,000 ads");
    long[] ads = Delivery.ads(100_000, 8);
    Duration apart = Duration.ofMillis(20);
    try (BudgetcastContender ours = BudgetcastContender.inMemory(stack);
        SingleChanges changes = new SingleChanges(ours, 100)) {
      ours.write(ads, true).join();
      try (Audience holder = new Audience(ours, 1, ads)) {
        holder.awaitRound(1);
        compare(
            result,
            "ads that the replica holds",
            changes,
            apart,
            () -> ours.connect(ads, adId -> {}),
            Duration.ofSeconds(1));
      }
      Pace.await(
          "the computers to stop", () -> ours.replica().metric("budgetcast_computers") < 100);
      compare(
          result,
          "ads that are new to it",
          changes,
          apart,
          () -> ours.connect(ads, adId -> {}),
          Duration.ofSeconds(3));
    }
    return result;
  }

  /**
   * Quiet and busy spells take turns, after a short run to warm up. A busy one begins with the
   * subscribe.
   */
  private static void compare(
      Result result,
      String kind,
      SingleChanges changes,
      Duration apart,
      Supplier<Runnable> subscriber,
      Duration spell) {
    Alternation runs = new Alternation();
    int count = (int) spell.dividedBy(apart);
    for (int run = 0; run <= Alternation.RUNS; run++) {
      Histogram quiet = new Histogram(3);
      Histogram busy = new Histogram(3);
      for (long turn = 0; turn < (run == 0 ? 3 : 9) / spell.toSeconds(); turn++) {
        quiet.add(changes.run(count, apart));
        CompletableFuture<Runnable> subscribed = CompletableFuture.supplyAsync(subscriber);
        busy.add(changes.run(count, apart));
        subscribed.join().run();
        Pace.pause(spell.dividedBy(2));
      }
      if (run > 0) {
        runs.add("before", Delivery.millis(quiet, 99));
        runs.add("during", Delivery.millis(busy, 99));
      }
    }
    runs.report(result, "p99, " + kind, "ms");
    result.atMost("growth of p99, " + kind, runs.ratio("during", "before"), 2);
  }
}

package io.budgetcast.loadtest.bench;

import io.budgetcast.loadtest.peer.BareBroadcast;
import io.budgetcast.loadtest.peer.BudgetcastContender;
import io.budgetcast.loadtest.peer.Contender;
import io.budgetcast.loadtest.peer.EtcdContender;
import io.budgetcast.loadtest.peer.NatsContender;
import io.budgetcast.loadtest.peer.RedisContender;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Pace;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.DoubleSupplier;
import java.util.function.Supplier;
import org.HdrHistogram.Histogram;

/** The rows in which every contender does the same work. Only one of them runs at a time. */
final class Delivery {
  static final String OURS = "Budgetcast";
  private static final Duration WINDOW = Duration.ofSeconds(4);
  private static final String MEDIAN = "median";
  private static final List<String> PEERS = List.of("Redis", "NATS KV", "etcd");

  private Delivery() {}

  /** Ids of twelve digits in no order, as a database would give them out over years. */
  static long[] ads(int count, long seed) {
    return new Random(seed)
        .longs(100_000_000_000L, 1_000_000_000_000L)
        .distinct()
        .limit(count)
        .toArray();
  }

  static double millis(Histogram nanos, double percentile) {
    return nanos.getValueAtPercentile(percentile) / 1e6;
  }

  static Result snapshot(LocalStack stack) {
    Result result = new Result(2, "A new client until it holds 10,000 statuses");
    long[] ads = ads(10_000, 2);
    forEach(
        List.of(
            () -> new BudgetcastContender(stack.replica("drain.notice=0")),
            () -> new RedisContender(false),
            NatsContender::new,
            EtcdContender::new),
        contender -> {
          contender.write(ads, true).join();
          try (Audience keepsItWarm = new Audience(contender, 1, ads)) {
            keepsItWarm.awaitRound(1);
            result.add(
                MEDIAN,
                contender.name(),
                whenSteady(() -> millis(snapshots(contender, ads, 1, WINDOW), 50)),
                "ms");
          }
        });
    for (String peer : PEERS) {
      result.atLeast(
          "times faster than " + peer,
          result.get(MEDIAN, peer) / result.get(MEDIAN, OURS),
          peer.equals("NATS KV") ? 5 : 1);
    }
    return result;
  }

  /** Times new clients until all hold all ads, again and again for a while and at least thrice. */
  static Histogram snapshots(Contender contender, long[] ads, int clients, Duration time) {
    Histogram times = new Histogram(3);
    for (long end = System.nanoTime() + time.toNanos();
        System.nanoTime() < end || times.getTotalCount() < 3;
        Pace.pause(Duration.ofMillis(2))) {
      long began = System.nanoTime();
      try (Audience audience = new Audience(contender, clients, ads)) {
        times.recordValue(audience.awaitRound(1) - began);
      }
    }
    return times;
  }

  static Result massChange(LocalStack stack) {
    Result result = new Result(3, "10,000 ads change until 100 clients hold all; delivery alone");
    long[] ads = ads(10_000, 3);
    forEach(
        List.of(
            () -> BudgetcastContender.inMemory(stack),
            () -> new RedisContender(false),
            NatsContender::new,
            EtcdContender::new,
            () -> new RedisContender(true)),
        contender -> {
          contender.write(ads, true).join();
          try (Audience audience = new Audience(contender, 100, ads)) {
            AtomicInteger rounds = new AtomicInteger(1);
            result.add(
                MEDIAN,
                contender.name(),
                whenSteady(
                    () -> {
                      Histogram times = new Histogram(3);
                      for (long end = System.nanoTime() + WINDOW.toNanos();
                          System.nanoTime() < end;
                          Pace.pause(Duration.ofMillis(50))) {
                        long began = System.nanoTime();
                        CompletableFuture<?> written =
                            contender.write(ads, rounds.incrementAndGet() % 2 == 1);
                        times.recordValue(audience.awaitRound(rounds.get()) - began);
                        written.join();
                      }
                      return millis(times, 50);
                    }),
                "ms");
          }
        });
    result.atLeast(
        "times faster than the fastest peer",
        PEERS.stream().mapToDouble(peer -> result.get(MEDIAN, peer)).min().orElseThrow()
            / result.get(MEDIAN, OURS),
        10);
    return result;
  }

  static Result broadcast(LocalStack stack) {
    Result result = new Result(4, "One change to the last of 1,000 connections; delivery alone");
    forEach(
        List.of(
            () -> BudgetcastContender.inMemory(stack),
            BareBroadcast::new,
            () -> new RedisContender(false),
            NatsContender::new,
            EtcdContender::new),
        contender -> {
          try (SingleChanges changes = new SingleChanges(contender, 1000)) {
            Histogram unused = changes.run(150, Duration.ofMillis(120));
            Histogram times = changes.run(200, Duration.ofMillis(130));
            result.add("p50", contender.name(), millis(times, 50), "ms");
            result.add("p99", contender.name(), millis(times, 99), "ms");
          }
        });
    for (String measure : List.of("p50", "p99")) {
      result.atMost(
          measure + " over that of the bare broadcast",
          result.get(measure, OURS) / result.get(measure, "bare Akka gRPC"),
          1.15);
    }
    return result;
  }

  /**
   * Warms up until eight windows in a row have not beaten the best by 3%, and then measures one
   * more. Fewer would end on a plateau, while the compilers still hold the cores.
   */
  private static double whenSteady(DoubleSupplier window) {
    double best = Double.MAX_VALUE;
    for (int windows = 0, idle = 0; idle < 8 && windows < 40; windows++) {
      double time = window.getAsDouble();
      idle = time < 0.97 * best ? 0 : idle + 1;
      best = Math.min(best, time);
      System.out.print(windows == 0 ? "  warming up ." : ".");
    }
    System.out.println();
    return window.getAsDouble();
  }

  private static void forEach(List<Supplier<Contender>> contenders, Consumer<Contender> work) {
    for (Supplier<Contender> start : contenders) {
      System.gc();
      try (Contender contender = start.get()) {
        work.accept(contender);
      }
    }
  }
}

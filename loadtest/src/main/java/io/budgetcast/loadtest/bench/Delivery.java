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
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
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
    Alternation runs = new Alternation();
    inTurns(
        runs,
        contenders(() -> new BudgetcastContender(stack.replica("drain.notice=0"))),
        contender -> {
          contender.write(ads, true).join();
          try (Audience keepsItWarm = new Audience(contender, 1, ads)) {
            keepsItWarm.awaitRound(1);
            runs.add(
                contender.name(),
                whenSteady(() -> millis(snapshots(contender, ads, 1, WINDOW), 50)));
          }
        });
    runs.report(result, MEDIAN, "ms");
    runs.others(OURS)
        .forEach(peer -> result.atLeast("times faster than " + peer, runs.ratio(peer, OURS), 2));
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
    Alternation runs = new Alternation();
    inTurns(
        runs,
        contenders(() -> BudgetcastContender.inMemory(stack)),
        contender -> {
          contender.write(ads, true).join();
          try (Audience audience = new Audience(contender, 100, ads)) {
            AtomicInteger rounds = new AtomicInteger(1);
            runs.add(
                contender.name(),
                whenSteady(() -> millis(changes(contender, ads, audience, rounds), 50)));
          }
        });
    runs.report(result, MEDIAN, "ms");
    runs.others(OURS)
        .forEach(peer -> result.atLeast("times faster than " + peer, runs.ratio(peer, OURS), 2));
    return result;
  }

  private static Histogram changes(
      Contender contender, long[] ads, Audience audience, AtomicInteger rounds) {
    Histogram times = new Histogram(3);
    for (long end = System.nanoTime() + WINDOW.toNanos();
        System.nanoTime() < end;
        Pace.pause(Duration.ofMillis(50))) {
      long began = System.nanoTime();
      CompletableFuture<?> written = contender.write(ads, rounds.incrementAndGet() % 2 == 1);
      times.recordValue(audience.awaitRound(rounds.get()) - began);
      written.join();
    }
    return times;
  }

  static Result broadcast(LocalStack stack) {
    Result result = new Result(4, "One change to the last of 1,000 connections; delivery alone");
    Map<String, Supplier<Contender>> contenders =
        contenders(() -> BudgetcastContender.inMemory(stack));
    contenders.put("akka", BareBroadcast::onAkka);
    contenders.put("grpc-java", BareBroadcast::onGrpcJava);
    Alternation medians = new Alternation();
    Alternation tails = new Alternation();
    inTurns(
        medians,
        contenders,
        contender -> {
          try (SingleChanges changes = new SingleChanges(contender, 1000)) {
            Histogram unused = changes.run(150, Duration.ofMillis(120));
            Histogram times = changes.run(200, Duration.ofMillis(130));
            medians.add(contender.name(), millis(times, 50));
            tails.add(contender.name(), millis(times, 99));
          }
        });
    medians.report(result, "p50", "ms");
    tails.report(result, "p99", "ms");
    medians
        .others(OURS)
        .forEach(peer -> result.atMost("p50 over that of " + peer, medians.ratio(OURS, peer), 1.5));
    return result;
  }

  /** By the names that {@code -Dcontenders} takes. */
  private static Map<String, Supplier<Contender>> contenders(Supplier<Contender> ours) {
    Map<String, Supplier<Contender>> all = new LinkedHashMap<>();
    all.put("budgetcast", ours);
    all.put("redis", RedisContender::new);
    all.put("nats", NatsContender::new);
    all.put("etcd", EtcdContender::new);
    return all;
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

  private static void inTurns(
      Alternation runs, Map<String, Supplier<Contender>> contenders, Consumer<Contender> work) {
    String chosen = System.getProperty("contenders");
    if (chosen != null) {
      contenders.keySet().retainAll(List.of(("budgetcast," + chosen).split(",")));
    }
    for (Supplier<Contender> start : runs.turns(List.copyOf(contenders.values()))) {
      System.gc();
      try (Contender contender = start.get()) {
        work.accept(contender);
      }
    }
  }
}

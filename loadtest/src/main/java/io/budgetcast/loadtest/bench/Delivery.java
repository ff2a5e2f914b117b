package io.budgetcast.loadtest.bench;

import io.budgetcast.loadtest.peer.BareBroadcast;
import io.budgetcast.loadtest.peer.BudgetcastContender;
import io.budgetcast.loadtest.peer.Contender;
import io.budgetcast.loadtest.peer.EtcdContender;
import io.budgetcast.loadtest.peer.LedgerContender;
import io.budgetcast.loadtest.peer.NatsContender;
import io.budgetcast.loadtest.peer.RedisContender;
import io.budgetcast.loadtest.peer.RedisScriptContender;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Pace;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.DoubleSupplier;
import java.util.function.Supplier;
import org.HdrHistogram.Histogram;

/** The rows in which every contender does the same work. Only one of them has clients at a time. */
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
        (contender, cold) -> {
          contender.write(ads, true).join();
          try (Audience keepsItWarm = new Audience(contender, 1, ads)) {
            keepsItWarm.awaitRound(1);
            runs.add(
                contender.name(),
                whenSteady(cold, () -> millis(snapshots(contender, ads, 1, WINDOW), 50)));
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
        (contender, cold) -> {
          contender.write(ads, true).join();
          try (Audience audience = new Audience(contender, 100, ads)) {
            AtomicInteger rounds = new AtomicInteger(1);
            runs.add(
                contender.name(),
                whenSteady(cold, () -> millis(changes(contender, ads, audience, rounds), 50)));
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
        (contender, cold) -> {
          try (SingleChanges changes = new SingleChanges(contender, 1000)) {
            Histogram unused = changes.run(cold ? 150 : 25, Duration.ofMillis(120));
            Histogram times = changes.run(100, Duration.ofMillis(130));
            medians.add(contender.name(), millis(times, 50));
            tails.add(contender.name(), millis(times, 90));
          }
        });
    medians.report(result, "p50", "ms");
    tails.report(result, "p90", "ms");
    medians
        .others(OURS)
        .forEach(peer -> result.atMost("p50 over that of " + peer, medians.ratio(OURS, peer), 1.5));
    return result;
  }

  /** Spend stops an ad, and a higher cap reopens it. Nothing stands in for a store. */
  static Result endToEnd(LocalStack stack) {
    Result result =
        new Result(22, "From a tracker or an operator to the last of 100 engines, on real stores");
    Alternation stops = new Alternation();
    Alternation reopenings = new Alternation();
    Duration apart = Duration.ofMillis(40);
    try (LedgerStores stores = new LedgerStores(stack)) {
      Map<String, Supplier<Contender>> contenders = new LinkedHashMap<>();
      contenders.put(
          "budgetcast", () -> new LedgerContender(stores.unlaunched("spend.counters=false")));
      contenders.put("redis", RedisScriptContender::new);
      inTurns(
          stops,
          contenders,
          (contender, cold) -> {
            try (SingleChanges changes = new SingleChanges(contender, 100)) {
              Histogram unused = changes.run((cold ? 24 : 2) * SingleChanges.ADS, apart);
              Histogram stopped = new Histogram(3);
              Histogram reopened = new Histogram(3);
              for (int round = 0; round < 3; round++) {
                stopped.add(changes.run(SingleChanges.ADS, apart));
                reopened.add(changes.run(SingleChanges.ADS, apart));
              }
              stops.add(contender.name(), millis(stopped, 50));
              reopenings.add(contender.name(), millis(reopened, 50));
            }
          });
    }
    stops.report(result, "spend stops an ad, p50", "ms");
    reopenings.report(result, "a cap reopens it, p50", "ms");
    for (String peer : stops.others(OURS)) {
      result.atMost("stop over that of " + peer, stops.ratio(OURS, peer), 1.5);
      result.atMost("reopening over that of " + peer, reopenings.ratio(OURS, peer), 1.5);
    }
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
   * more. Fewer would end on a plateau, while the compilers still hold the cores. In a later turn
   * one is enough.
   */
  private static double whenSteady(boolean cold, DoubleSupplier window) {
    double best = Double.MAX_VALUE;
    for (int windows = 0, idle = 0; idle < (cold ? 8 : 1) && windows < 40; windows++) {
      double time = window.getAsDouble();
      idle = time < 0.97 * best ? 0 : idle + 1;
      best = Math.min(best, time);
      System.out.print(windows == 0 ? "  warming up ." : ".");
    }
    System.out.println();
    return window.getAsDouble();
  }

  /**
   * Each server starts at its first turn, for which {@code work} gets true, and idles between
   * turns.
   */
  private static void inTurns(
      Alternation runs,
      Map<String, Supplier<Contender>> contenders,
      BiConsumer<Contender, Boolean> work) {
    String chosen = System.getProperty("contenders");
    if (chosen != null) {
      contenders.keySet().retainAll(List.of(("budgetcast," + chosen).split(",")));
    }
    Map<String, Contender> started = new HashMap<>();
    try {
      for (String name : runs.turns(List.copyOf(contenders.keySet()))) {
        System.gc();
        boolean cold = !started.containsKey(name);
        work.accept(
            started.computeIfAbsent(
                name, unused -> Objects.requireNonNull(contenders.get(name)).get()),
            cold);
      }
    } finally {
      started.values().forEach(Contender::close);
    }
  }
}

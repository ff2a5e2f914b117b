package io.budgetcast.loadtest.bench;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.MultimapBuilder;
import com.google.common.io.Closer;
import com.google.common.math.Quantiles;
import io.budgetcast.client.Spend;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.loadtest.peer.BudgetcastContender;
import io.budgetcast.loadtest.stack.BudgetWriter;
import io.budgetcast.loadtest.stack.Build;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.time.Futures;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.DoubleSupplier;
import org.HdrHistogram.Histogram;

/** The rows about groups. */
final class GroupRows {
  private static final int ADS = 10_000;
  private static final String SMALL = "groups of 100";
  private static final String LARGE = "one group of 10,000";
  private static final int ENGINES = 100;
  private static final int WARM_UP_CROSSINGS = 5;
  private static final int CROSSINGS = 20;
  private static final long CAP = 1_000_000;
  private static final long FAR_CAP = Long.MAX_VALUE / 4;
  private static final int RUNS = Integer.getInteger("runs", 3);
  private static final Duration LOAD = Duration.ofSeconds(10);
  private static final int EVENTS_PER_MILLISECOND = 10;
  private static final Duration IDLE = Duration.ofSeconds(30);

  private GroupRows() {}

  static Result crossing(LocalStack stack) {
    Result result =
        new Result(17, "A group of 10,000 ads crosses its cap, until 100 engines have stopped all");
    try (LiveAds ads = new LiveAds(stack, ADS, "-Xmx512m")) {
      ads.tables.putGroup("all", CAP, ads.ids);
      try (ReplicaProcess replica = ads.start(Build.current(), LiveAds.Mode.LEDGER_ALONE);
          BudgetWriter writer = new BudgetWriter(replica.address());
          SpendReporter reporter = SpendReporter.connect(replica.address());
          Audience engines =
              new Audience(
                  cache -> BudgetcastContender.client(replica, ads.ids, cache)::close,
                  ENGINES,
                  ADS,
                  adId -> {})) {
        Histogram times = new Histogram(3);
        for (int i = 1; i <= WARM_UP_CROSSINGS + CROSSINGS; i++) {
          Pace.pause(Duration.ofMillis(500));
          long began = System.nanoTime();
          Futures.await(reporter.send("crossings", i, List.of(new Spend(ads.ids[i], CAP, 0))));
          long took = engines.awaitRound(2 * i) - began;
          if (i > WARM_UP_CROSSINGS) {
            times.recordValue(took);
          }
          if (i == 1) {
            result.add("the first, on a cold replica", Delivery.OURS, took / 1e6, "ms");
          }
          writer.putGroup("all", (i + 1) * CAP);
          engines.awaitRound(2 * i + 1);
        }
        result.add("median", Delivery.OURS, Delivery.millis(times, 50), "ms");
        result.add("slowest of " + CROSSINGS, Delivery.OURS, Delivery.millis(times, 100), "ms");
        result.atMost("slowest in ms", Delivery.millis(times, 100), 500);
      }
    }
    return result;
  }

  /** Each size has a replica of its own. They take turns, after two turns of warm-up. */
  static Result eventCost(LocalStack stack) {
    Result result =
        new Result(18, "A replica's time for each of 10,000 events a second, on 10,000 ads");
    Alternation runs = new Alternation();
    try (Closer opened = Closer.create()) {
      Map<String, DoubleSupplier> turns = new LinkedHashMap<>();
      turns.put("no groups", loaded(stack, 0, opened));
      turns.put(SMALL, loaded(stack, 100, opened));
      turns.put(LARGE, loaded(stack, ADS, opened));
      for (int warmUp = 0; warmUp < 2; warmUp++) {
        for (DoubleSupplier turn : turns.values()) {
          double unused = turn.getAsDouble();
        }
      }
      for (Map.Entry<String, DoubleSupplier> turn : runs.turns(List.copyOf(turns.entrySet()))) {
        runs.add(turn.getKey(), turn.getValue().getAsDouble());
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    runs.report(result, "median", "µs");
    result.atMost("the large group over the small", runs.ratio(LARGE, SMALL), 1.1);
    return result;
  }

  private static DoubleSupplier loaded(LocalStack stack, int groupSize, Closer opened) {
    LiveAds ads = new LiveAds(stack, ADS, "-Xmx512m");
    opened.register(ads::close);
    for (int from = 0; groupSize > 0 && from < ADS; from += groupSize) {
      ads.tables.putGroup("g" + from, FAR_CAP, Arrays.copyOfRange(ads.ids, from, from + groupSize));
    }
    ReplicaProcess replica = ads.start(Build.current(), LiveAds.Mode.LEDGER_ALONE);
    opened.register(replica::close);
    SharedList clients = new SharedList(replica, ads.ids, adId -> {});
    opened.register(clients::close);
    SpendReporter reporter = SpendReporter.connect(replica.address());
    opened.register(reporter::close);
    double unused = clients.secondsUntilServed();
    SplittableRandom random = new SplittableRandom(18);
    return () -> {
      Duration before = replica.cpuWithoutCompilers();
      Pace.openLoop(
          (int) LOAD.toMillis(),
          Duration.ofMillis(1),
          (tick, due) -> {
            for (int i = 0; i < EVENTS_PER_MILLISECOND; i++) {
              ManyAds.record(reporter, ads.ids[random.nextInt(ADS)], 1000);
            }
          });
      Pace.await(
          "the flush",
          () -> reporter.pending() == 0 && replica.metric("budgetcast_ledger_backlog_bytes") == 0);
      return replica.cpuWithoutCompilers().minus(before).toNanos()
          / 1e3
          / (double) (LOAD.toMillis() * EVENTS_PER_MILLISECOND);
    };
  }

  static Result hundredThousand(LocalStack stack) {
    Result result =
        new Result(19, "Row 14 with all ads in groups three deep, beside the same without groups");
    try (LiveAds plain = new LiveAds(stack, 100_000, "-Xmx512m");
        LiveAds grouped = new LiveAds(stack, 100_000, "-Xmx512m")) {
      grouped.tables.putGroupsThreeDeep(grouped.ids);
      for (LiveAds ads : List.of(plain, grouped)) {
        ads.tables.addCounters(ads.ids, 1);
        ads.spendInLedger();
        double unused = ads.bareSeconds(LiveAds.Mode.COUNTERS_AND_LEDGER);
      }
      for (LiveAds.Mode mode : ManyAds.modes()) {
        ListMultimap<String, Double> without =
            MultimapBuilder.linkedHashKeys().arrayListValues().build();
        ListMultimap<String, Double> with = ArrayListMultimap.create();
        for (int run = 1; run <= RUNS; run++) {
          start(stack, plain, mode, run == RUNS, without);
          start(stack, grouped, mode, run == RUNS, with);
        }
        for (String figure : without.keySet()) {
          String measure = figure + ", " + mode.words;
          result.add(measure, "without groups", median(without.get(figure)), "");
          result.add(measure, "in groups", median(with.get(figure)), "");
          if (figure.equals("statuses lost")) {
            result.atMost(measure, Collections.max(with.get(figure)), 0);
          } else {
            result.atMost(
                "ratio of " + measure,
                median(with.get(figure)) / median(without.get(figure)),
                1.25);
          }
        }
      }
    }
    return result;
  }

  private static void start(
      LocalStack stack,
      LiveAds ads,
      LiveAds.Mode mode,
      boolean thenIdle,
      ListMultimap<String, Double> figures) {
    Set<Integer> others = ManyAds.queriesByPort(stack).keySet();
    try (ReplicaProcess replica = ads.start(Build.current(), mode);
        SharedList clients = new SharedList(replica, ads.ids, adId -> {})) {
      figures.put("seconds until served", clients.secondsUntilServed());
      if (thenIdle) {
        Pace.pause(IDLE);
        ManyAds.Cost cost = ManyAds.cost(stack, replica, others, IDLE);
        figures.put("queries a second", cost.queriesPerSecond());
        figures.put("cores", cost.cores());
        figures.put("MiB of live heap", (double) replica.liveHeap() / (1 << 20));
      }
      figures.put("statuses lost", (double) clients.losses());
    }
  }

  private static double median(List<Double> values) {
    return Quantiles.median().compute(values);
  }
}

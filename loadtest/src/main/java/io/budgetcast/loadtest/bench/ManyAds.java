package io.budgetcast.loadtest.bench;

import io.budgetcast.client.SpendReporter;
import io.budgetcast.loadtest.stack.AdTables;
import io.budgetcast.loadtest.stack.Build;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.loadtest.stack.Release;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import java.time.Duration;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** The rows in which one replica holds a hundred thousand ads, or a million. */
final class ManyAds {
  private static final Duration HOLD = Duration.ofSeconds(Long.getLong("hold.seconds", 600));
  private static final int EVENTS_PER_MILLISECOND = 10;
  private static final int MILLIS_BETWEEN_CROSSINGS = 100;
  private static final long DOOMED_CAP = 1_000_000;

  /** Two safety nets, so that every mode reads all its ads in it. */
  private static final Duration IDLE_WINDOW =
      Duration.ofSeconds(Math.min(60, HOLD.toSeconds() / 2));

  record Cost(double queriesPerSecond, double cores) {}

  private ManyAds() {}

  static Result hundredThousand(LocalStack stack) {
    Result result = new Result(14, "A new replica with 100,000 ads, which are then idle");
    try (LiveAds ads = new LiveAds(stack, 100_000, "-Xmx512m")) {
      ads.tables.addCounters(ads.ids, 1);
      ads.spendInLedger();
      // So that neither side pays for Cassandra's own warm-up.
      double unused = ads.bareSeconds(LiveAds.Mode.COUNTERS_AND_LEDGER);
      for (LiveAds.Mode mode : modes()) {
        double floor = ads.bareSeconds(mode);
        Set<Integer> others = queriesByPort(stack).keySet();
        Cost ours;
        try (ReplicaProcess replica = ads.start(Build.current(), mode);
            SharedList clients = new SharedList(replica, ads.ids, adId -> {})) {
          addStart(
              result, mode.words, ads.warmUpSeconds(), clients.secondsUntilServed(), floor, 15);
          Pace.pause(HOLD.minus(IDLE_WINDOW));
          ours = cost(stack, replica, others, IDLE_WINDOW);
          result.atMost("statuses lost, " + mode.words, (double) clients.losses(), 0);
        }
        result.add("queries, " + mode.words, Delivery.OURS, ours.queriesPerSecond(), "/s");
        result.add("cores, " + mode.words, Delivery.OURS, ours.cores(), "");
        if (mode == LiveAds.Mode.LEDGER_ALONE) {
          result.atMost("cores, " + mode.words, ours.cores(), 0.2);
        }
        if (Boolean.parseBoolean(System.getProperty("beside.release", "true"))) {
          compareWithRelease(result, stack, ads, mode, ours, others);
        }
      }
    }
    return result;
  }

  static List<LiveAds.Mode> modes() {
    String named = System.getProperty("modes");
    return named == null
        ? List.of(LiveAds.Mode.values())
        : Arrays.stream(named.split(",")).map(LiveAds.Mode::valueOf).toList();
  }

  private static void compareWithRelease(
      Result result,
      LocalStack stack,
      LiveAds ads,
      LiveAds.Mode mode,
      Cost ours,
      Set<Integer> others) {
    try (ReplicaProcess replica = ads.start(Release.latest(), mode);
        SharedList clients = new SharedList(replica, ads.ids, adId -> {})) {
      Pace.pause(IDLE_WINDOW);
      Cost released = cost(stack, replica, others, IDLE_WINDOW);
      result.add("queries, " + mode.words, "the release", released.queriesPerSecond(), "/s");
      result.add(
          "served by the release, " + mode.words,
          "at the end",
          (double) clients.available(),
          "ads");
      result.atLeast(
          "times fewer queries, " + mode.words,
          released.queriesPerSecond() / ours.queriesPerSecond(),
          100);
    }
  }

  /** The floor includes the scan, so its ratio counts the warm-up. */
  private static void addStart(
      Result result, String mode, double warmUp, double seconds, double floor, double target) {
    result.add("until served, " + mode, Delivery.OURS, seconds, "s");
    result.add("until served, " + mode, "its warm-up before that", warmUp, "s");
    result.add("until served, " + mode, "bare scan and spawn", floor, "s");
    result.atMost("seconds, " + mode, seconds, target);
    result.atMost("times the floor, " + mode, (warmUp + seconds) / floor, 2);
  }

  /** Queries are counted by Cassandra, on all connections but the given ones. */
  static Cost cost(LocalStack stack, ReplicaProcess replica, Set<Integer> others, Duration window) {
    Map<Integer, Long> before = queriesByPort(stack);
    Duration busyBefore = cpu(replica);
    long began = System.nanoTime();
    Pace.pause(window);
    double nanos = (double) (System.nanoTime() - began);
    long queries =
        queriesByPort(stack).entrySet().stream()
            .filter(port -> !others.contains(port.getKey()))
            .mapToLong(port -> port.getValue() - before.getOrDefault(port.getKey(), 0L))
            .sum();
    return new Cost(queries * 1e9 / nanos, cpu(replica).minus(busyBefore).toNanos() / nanos);
  }

  static Map<Integer, Long> queriesByPort(LocalStack stack) {
    return stack
        .session()
        .execute("SELECT port, request_count FROM system_views.clients")
        .all()
        .stream()
        .collect(Collectors.toMap(row -> row.getInt(0), row -> row.getLong(1)));
  }

  static Duration cpu(ReplicaProcess replica) {
    return replica.child().process().info().totalCpuDuration().orElseThrow();
  }

  static Result million(LocalStack stack) {
    Result result =
        new Result(
            15, "A new replica with a million ads and the ledger alone, at 10,000 events a second");
    LiveAds.Mode mode = LiveAds.Mode.LEDGER_ALONE;
    try (LiveAds ads = new LiveAds(stack, 1_000_000, "-Xmx2g")) {
      long[] doomed = Arrays.copyOf(ads.ids, (int) HOLD.toMillis() / MILLIS_BETWEEN_CROSSINGS);
      ads.tables.putDailyCaps(doomed, DOOMED_CAP);
      ads.spendInLedger();
      double unused = ads.bareSeconds(mode);
      double floor = ads.bareSeconds(mode);
      Crossings crossings = new Crossings(doomed);
      try (ReplicaProcess replica =
              ads.start(Build.current(), mode, "limits.ads-per-replica=1000000");
          SharedList clients = new SharedList(replica, ads.ids, crossings::seen);
          SpendReporter reporter = SpendReporter.connect(replica.address())) {
        addStart(result, mode.words, ads.warmUpSeconds(), clients.secondsUntilServed(), floor, 90);
        Duration busyBefore = cpu(replica);
        spend(reporter, ads.ids, doomed, crossings);
        result.add(
            "cores under load",
            Delivery.OURS,
            (double) cpu(replica).minus(busyBefore).toNanos() / HOLD.toNanos(),
            "");
        Pace.await("the last crossings", () -> crossings.open().isEmpty());
        result.add("crossing to client", "p50", Delivery.millis(crossings.all, 50), "ms");
        result.add("crossing to client", "p99", Delivery.millis(crossings.all, 99), "ms");
        result.add(
            "crossing to client",
            "p99 of the last fifth",
            Delivery.millis(crossings.times, 99),
            "ms");
        result.atMost("p99 in ms", Delivery.millis(crossings.all, 99), 100);
        result.atMost("statuses lost", (double) clients.losses(), 0);
        result.add("live heap", Delivery.OURS, (double) replica.liveHeap() / (1 << 20), "MiB");
      }
    }
    return result;
  }

  /** The doomed ads are the first of all, and get no event but the one that ends them. */
  private static void spend(
      SpendReporter reporter, long[] all, long[] doomed, Crossings crossings) {
    SplittableRandom random = new SplittableRandom(15);
    Pace.openLoop(
        doomed.length * MILLIS_BETWEEN_CROSSINGS,
        Duration.ofMillis(1),
        (tick, due) -> {
          for (int i = 0; i < EVENTS_PER_MILLISECOND; i++) {
            record(reporter, all[random.nextInt(doomed.length, all.length)], 1000);
          }
          if (tick % MILLIS_BETWEEN_CROSSINGS == 0) {
            crossings.cross(tick / MILLIS_BETWEEN_CROSSINGS, due);
            record(reporter, doomed[tick / MILLIS_BETWEEN_CROSSINGS], DOOMED_CAP);
          }
        });
  }

  static void record(SpendReporter reporter, long adId, long micros) {
    if (!reporter.record(adId, micros)) {
      throw new IllegalStateException("the replica does not keep up with the events");
    }
  }

  static Result awkwardTables(LocalStack stack) {
    Result result = new Result(16, "A new replica with 10,000 ads, in tables that hold much else");
    Map<String, Consumer<LiveAds>> cases = new LinkedHashMap<>();
    cases.put("one day of counters", ads -> ads.tables.addCounters(ads.ids, 1));
    cases.put("a year of counters", ads -> ads.tables.addCounters(ads.ids, 365));
    cases.put(
        "150,000 deleted budgets",
        ads -> {
          long[] deleted = AdTables.scattered(150_000, 16);
          ads.tables.addCounters(ads.ids, 1);
          ads.tables.putBudgets(deleted);
          ads.tables.deleteBudgets(deleted);
        });
    cases.forEach(
        (name, fill) -> {
          try (LiveAds ads = new LiveAds(stack, 10_000, "-Xmx512m")) {
            fill.accept(ads);
            try (ReplicaProcess replica = ads.start(Build.current(), LiveAds.Mode.CASSANDRA_ALONE);
                SharedList clients = new SharedList(replica, ads.ids, adId -> {})) {
              result.add("until served", name, clients.secondsUntilServed(), "s");
              double pointReads = replica.metric("budgetcast_cassandra_reads_total");
              double oldest = 0;
              for (int look = 0; look < 80; look++) {
                Pace.pause(Duration.ofMillis(250));
                oldest = Math.max(oldest, replica.metric("budgetcast_oldest_read_age_seconds"));
              }
              result.add("oldest read in the next 20 s", name, oldest, "s");
              result.add(
                  "single reads in them",
                  name,
                  replica.metric("budgetcast_cassandra_reads_total") - pointReads,
                  "");
              result.atMost("statuses lost, " + name, (double) clients.losses(), 0);
            }
          }
        });
    return result;
  }
}

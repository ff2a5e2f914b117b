package io.budgetcast.integration.fault.engines;

import io.budgetcast.integration.fault.Relay;
import io.budgetcast.integration.fault.StepLog;
import io.budgetcast.integration.fault.Threads;
import io.budgetcast.integration.fault.Waiting;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.stores.Child;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.LongStream;

/** Draws a seed's episodes and carries them out. Each ends with every replica ready. */
final class FleetNemesis {
  /** Long enough for some stops to fall under the bound that holds without faults. */
  static final long LONG_CALM_MILLIS = StatusChecker.STOP_WITHOUT_FAULTS + 7_000;

  /** Long enough for the rule of liveness to be broken. */
  private static final long FULL_MILLIS = StatusChecker.SERVE_WITHIN + 3_000;

  private static final long LONGEST_FAULT_MILLIS = 24_000;
  private static final long FIRST_AD_WITHOUT_BUDGET = 1_000_000;

  final List<Period> faults = new ArrayList<>();
  final List<Period> outages = new ArrayList<>();

  private final Fleet fleet;
  private final ObservedEngines engines;
  private final BudgetChanger budgets;
  private final StepLog log;
  private final SplittableRandom random;
  private final boolean opensWithFullReplicas;
  private long nextNewAd = 1000;

  FleetNemesis(
      long seed, Fleet fleet, ObservedEngines engines, BudgetChanger budgets, StepLog log) {
    this.fleet = fleet;
    this.engines = engines;
    this.budgets = budgets;
    this.log = log;
    random = new SplittableRandom(seed);
    // Five has no factor in common with the six kinds of fleet.
    opensWithFullReplicas = seed % 5 == 1;
  }

  void runEpisode() {
    long from = log.now();
    switch (faults.isEmpty() && opensWithFullReplicas ? 0 : random.nextInt(10)) {
      case 0 -> fillAll();
      case 1 -> fillOne();
      case 2 -> takeAStoreAway();
      case 3 -> fleet.replicas.forEach(this::replace);
      default -> strikeOneOrTwo();
    }
    fleet.replicas.forEach(FleetReplica::awaitReady);
    log.step("every replica is ready");
    faults.add(new Period(from, log.now()));
    Waiting.pause(random.nextInt(4) == 0 ? LONG_CALM_MILLIS : random.nextLong(5_000));
  }

  /** One replica is always spared, so that liveness is owed throughout. */
  private void strikeOneOrTwo() {
    int first = random.nextInt(fleet.replicas.size());
    List<Runnable> strikes = new ArrayList<>();
    for (int i = random.nextInt(2); i < 2; i++) {
      FleetReplica replica = fleet.replicas.get((first + i) % fleet.replicas.size());
      int kind = random.nextInt(6);
      long delay = strikes.isEmpty() ? 0 : random.nextLong(5_000);
      long lasts = random.nextLong(1_000, LONGEST_FAULT_MILLIS);
      strikes.add(
          () -> {
            Waiting.pause(delay);
            switch (kind) {
              case 0 -> kill(replica, lasts / 2);
              case 1 -> replace(replica);
              case 2 -> cutOff(List.of(replica), Relay.Mode.CUT, lasts);
              case 3 -> cutOff(List.of(replica), Relay.Mode.FROZEN, lasts);
              default -> freeze(replica.name, replica.process.child(), lasts);
            }
          });
    }
    Threads.forEach(strikes, Runnable::run);
  }

  private void kill(FleetReplica replica, long downMillis) {
    log.step("kill " + replica.name);
    replica.kill();
    Waiting.pause(downMillis);
    replica.start();
    log.step(replica.name + " is back");
  }

  private void replace(FleetReplica replica) {
    log.step("drain " + replica.name);
    replica.drain();
    replica.start();
    log.step(replica.name + " is replaced");
  }

  private void freeze(String name, Child process, long millis) {
    log.step("freeze " + name);
    process.freeze();
    Waiting.pause(millis);
    process.thaw();
    log.step("thaw " + name);
  }

  private void cutOff(List<FleetReplica> replicas, Relay.Mode mode, long millis) {
    List<String> names = replicas.stream().map(replica -> replica.name).toList();
    log.step("Cassandra is " + mode + " for " + names);
    replicas.forEach(replica -> replica.toCassandra.set(mode));
    Waiting.pause(millis);
    replicas.forEach(replica -> replica.toCassandra.set(Relay.Mode.PASSING));
    log.step("Cassandra is back for " + names);
  }

  private void takeAStoreAway() {
    long from = log.now();
    long lasts = random.nextLong(1_000, LONGEST_FAULT_MILLIS);
    if (random.nextBoolean() && fleet.redis != null) {
      freeze("Redis", fleet.redis.child(), lasts);
    } else {
      cutOff(fleet.replicas, random.nextBoolean() ? Relay.Mode.CUT : Relay.Mode.FROZEN, lasts);
    }
    outages.add(new Period(from, log.now()));
  }

  /**
   * The engines' new ads are the excess. They are owed once there is room, and the others always.
   */
  private void fillAll() {
    long[] newAds = newAds();
    long[] filling =
        LongStream.concat(
                Arrays.stream(BudgetChanger.LASTING_ADS),
                adsWithoutBudget(Fleet.ADS_PER_REPLICA - BudgetChanger.LASTING_ADS.length))
            .toArray();
    log.step("fill every replica, and have the engines ask for more");
    List<RawStream<?, ?>> hogs =
        fleet.replicas.stream().<RawStream<?, ?>>map(replica -> hog(replica, filling)).toList();
    engines.subscribe(newAds);
    Waiting.pause(FULL_MILLIS);
    if (!engines.allHaveExcess()) {
      log.fail("NOT_AT_LIMIT: an engine has no ad over the limit, though every replica is full");
    }
    hogs.forEach(RawStream::close);
    log.step("there is room again");
    engines.observe(newAds);
    Waiting.within(Duration.ofMillis(FULL_MILLIS), () -> engines.allServe(newAds));
    engines.drop(newAds);
  }

  /** The other replicas have room, so the engines' new ads are owed at once. */
  private void fillOne() {
    long[] newAds = newAds();
    FleetReplica replica = fleet.replicas.get(random.nextInt(fleet.replicas.size()));
    log.step("fill " + replica.name + ", and have the engines ask for more");
    try (RawStream<?, ?> unused =
        hog(replica, adsWithoutBudget(2 * Fleet.ADS_PER_REPLICA).toArray())) {
      engines.subscribe(newAds);
      engines.observe(newAds);
      Waiting.pause(FULL_MILLIS);
    }
    engines.drop(newAds);
  }

  private long[] newAds() {
    long[] ads = LongStream.range(nextNewAd, nextNewAd + 5).toArray();
    nextNewAd += ads.length;
    budgets.create(ads);
    return ads;
  }

  private static LongStream adsWithoutBudget(int count) {
    return LongStream.range(FIRST_AD_WITHOUT_BUDGET, FIRST_AD_WITHOUT_BUDGET + count);
  }

  private static RawStream<?, ?> hog(FleetReplica replica, long[] ads) {
    var hog = RawStream.watch(replica.process.port()).send(RawStream.subscribe(1, ads));
    Waiting.until(
        replica.name + " is full", () -> hog.statuses.size() == ads.length || hog.ended.isDone());
    return hog;
  }
}

package io.budgetcast.loadtest.yardstick;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.budgetcast.server.budget.Status;
import io.budgetcast.server.decision.Ride;
import io.budgetcast.server.group.Groups;
import io.budgetcast.server.group.MemberHost;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.server.source.Activity;
import io.budgetcast.server.source.AdReader;
import io.budgetcast.server.source.FeedTools;
import io.budgetcast.server.source.Freshness;
import io.budgetcast.server.source.RangeSubscriptions;
import io.budgetcast.server.source.ReadHorizon;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.source.SharedRate;
import io.budgetcast.server.source.group.GroupTools;
import io.budgetcast.server.source.group.PastReader;
import io.budgetcast.server.status.AdTracker;
import io.budgetcast.server.store.ReadGate;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * The server's own computers for all ads and groups of a {@link VirtualStore}. They poll, as they
 * do without Redis.
 */
final class VirtualReplica implements MemberHost {
  /** The time from a computer's verdict to the engines. */
  private static final double DELIVERY = 0.01;

  /** The time from one computer's message to another's step. */
  private static final double HOP = 0.001;

  private static final Settings DEFAULTS =
      Settings.of(SettingsSources.merge(null, Map.of(), Map.of("name", "virtual")));

  private final VirtualStore store;
  private final Setup setup;
  private final SplittableRandom random;
  private final Map<Long, Computer> computers = new LinkedHashMap<>();
  private Groups groups;
  private double groupsWakeAt = Double.MAX_VALUE;
  private double restartAt;

  /** No step is due before it. */
  double wakeAt;

  int openings;

  VirtualReplica(VirtualStore store, Setup setup, SplittableRandom random) {
    this.store = store;
    this.setup = setup;
    this.random = random;
    store.budgets.keySet().forEach(adId -> computers.put(adId, new Computer()));
    restartAt = store.now + setup.restartEvery() * random.nextDouble();
    groups = start();
  }

  private Groups start() {
    MeterRegistry registry = new SimpleMeterRegistry();
    ReadSettings usual = DEFAULTS.reads();
    ReadSettings reads =
        new ReadSettings(
            usual.polling(),
            usual.safetyNet(),
            usual.staleAfter(),
            usual.budgetsStaleAfter(),
            new Ride.Terms(setup.rideThrough(), usual.ride().unseenBefore()));
    ReadGate gate = new ReadGate(8, store, registry);
    SharedRate.Tools rates =
        setup.delay().get().isZero()
            ? null
            : new SharedRate.Tools(store, gate, setup.delay(), store);
    Limit many = new Limit("many", 1_000_000, registry);
    AdReader reader = new AdReader(store, store, reads.staleAfter(), true);
    Groups fresh =
        new Groups(
            new GroupTools(
                store,
                new PastReader(store, store, reader, store, gate, store),
                Optional::empty,
                readAt -> Freshness.ofReads(readAt, readAt),
                reads,
                rates,
                many,
                many,
                many,
                Runnable::run,
                store),
            () -> groupsWakeAt = soon(groupsWakeAt),
            registry);
    AdTracker.Tools tools =
        new AdTracker.Tools(
            new FeedTools(
                reader,
                RangeSubscriptions.NONE,
                store,
                gate,
                rates,
                new ReadHorizon(reads, RangeSubscriptions.NONE, fresh::knownAt, store, registry),
                reads,
                Optional::empty,
                () -> store.problem().isEmpty(),
                true,
                Activity.UNHEARD,
                random::nextDouble,
                store),
            fresh,
            registry);
    computers.forEach((adId, computer) -> computer.start(adId, tools));
    wakeAt = store.now;
    return fresh;
  }

  void wake() {
    computers.values().forEach(Computer::run);
  }

  private double soon(double due) {
    wakeAt = Math.min(wakeAt, store.now + HOP);
    return Math.min(due, store.now + HOP);
  }

  /** The server's timers are late by up to their tick of 10 ms. */
  private double after(long nanos) {
    return store.now + Math.max(0, nanos) / 1e9 + 0.001 + 0.009 * random.nextDouble();
  }

  boolean serves(long adId, double time) {
    Computer computer = Objects.requireNonNull(computers.get(adId));
    return time >= computer.changedAt + DELIVERY ? computer.open : computer.wasOpen;
  }

  void step() {
    if (store.now >= restartAt) {
      restartAt = store.now + setup.restartEvery();
      groups = start();
    }
    for (Computer computer : computers.values()) {
      if (computer.dueAt <= store.now) {
        computer.step();
      }
    }
    if (groupsWakeAt <= store.now) {
      groupsWakeAt = Double.MAX_VALUE;
      long wait = groups.step(this);
      groupsWakeAt = Math.min(groupsWakeAt, after(wait));
    }
    wakeAt = Math.min(restartAt, groupsWakeAt);
    computers.values().forEach(computer -> wakeAt = Math.min(wakeAt, computer.dueAt));
  }

  /** Every ad is subscribed here. */
  @Override
  public CompletionStage<long[]> follow(long[] adIds, boolean wake) {
    return completedFuture(new long[0]);
  }

  @Override
  public CompletionStage<?> release(long[] adIds) {
    return CompletableFuture.allOf();
  }

  private final class Computer implements AdTracker.Host {
    private @Nullable AdTracker tracker;
    private double dueAt;
    private double changedAt;
    private boolean open;
    private boolean wasOpen;

    void start(long adId, AdTracker.Tools tools) {
      if (tracker != null) {
        tracker.stop();
      }
      tracker = new AdTracker(adId, null, tools, this);
      dueAt = store.now;
    }

    @Override
    public void run() {
      dueAt = soon(dueAt);
    }

    @Override
    public void report(Status status) {
      if (open != (status == Status.AVAILABLE)) {
        wasOpen = open;
        open = !open;
        changedAt = store.now;
        openings += open ? 1 : 0;
      }
    }

    void step() {
      AdTracker own = Objects.requireNonNull(tracker);
      dueAt = Double.MAX_VALUE;
      long wait = own.step();
      dueAt = Math.min(dueAt, after(wait));
    }
  }
}

package io.budgetcast.loadtest.yardstick;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.budgetcast.server.budget.Status;
import io.budgetcast.server.decision.Ride;
import io.budgetcast.server.dispatch.Spells;
import io.budgetcast.server.group.Groups;
import io.budgetcast.server.group.MemberHost;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.server.source.Activity;
import io.budgetcast.server.source.AdReader;
import io.budgetcast.server.source.Curves;
import io.budgetcast.server.source.FeedTools;
import io.budgetcast.server.source.Freshness;
import io.budgetcast.server.source.RangeSubscriptions;
import io.budgetcast.server.source.ReadHorizon;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.source.SharedThrottle;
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

/** The server's own computers for all ads and groups of a {@link VirtualStore}. */
final class VirtualReplica implements MemberHost {
  /** The time from a computer's verdict to the engines. */
  private static final double DELIVERY = 0.01;

  /** The same for a change of the rate alone, at the longest. */
  private static final double RATE_DELIVERY = 0.12;

  private static final long SPELL_TICK_MILLIS = 20;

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

  /** How many changes of status or rate it has sent. */
  int updates;

  private @Nullable VirtualLedger ledger;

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
    SharedThrottle.Tools throttles = new SharedThrottle.Tools(store, gate, setup.delay(), store);
    Curves curves = new Curves(store, store);
    curves.onChange(this::wake);
    Limit many = new Limit("many", 1_000_000, registry);
    AdReader reader = new AdReader(store, store, reads.staleAfter(), true);
    VirtualLedger pushes = setup.ledger() ? new VirtualLedger(store, reader) : null;
    ledger = pushes;
    Groups fresh =
        new Groups(
            new GroupTools(
                store,
                new PastReader(store, store, reader, store, gate, store),
                Optional::empty,
                readAt ->
                    pushes != null ? pushes.freshness(readAt) : Freshness.ofReads(readAt, readAt),
                reads,
                throttles,
                curves,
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
                pushes != null ? pushes : reader,
                RangeSubscriptions.NONE,
                store,
                gate,
                throttles,
                curves,
                new ReadHorizon(reads, RangeSubscriptions.NONE, fresh::knownAt, store, registry),
                reads,
                Optional::empty,
                () -> store.problem().isEmpty(),
                pushes == null,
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

  void spent(long adId, long micros) {
    if (ledger != null) {
      ledger.spent(adId, micros);
    }
  }

  /** As its engines have it, which is 0 or 1 if they take no rates. */
  double passRate(long adId, double time) {
    Computer computer = Objects.requireNonNull(computers.get(adId));
    float rate = time >= computer.heardAt ? computer.rate() : computer.heard;
    if (!setup.switched() || rate == 0) {
      return rate;
    }
    return Spells.isOn(adId, rate, store.epochMillis() / SPELL_TICK_MILLIS * SPELL_TICK_MILLIS)
        ? 1
        : 0;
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
    private boolean open;
    private float passRate = 1;

    /** What engines go by until {@link #heardAt}. */
    private float heard;

    private double heardAt;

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
        send(DELIVERY);
        open = !open;
      }
    }

    @Override
    public void reportPassRate(float rate) {
      if (open && rate != passRate) {
        send(RATE_DELIVERY);
      }
      passRate = rate;
    }

    private float rate() {
      return open ? passRate : 0;
    }

    private void send(double takes) {
      boolean arrived = store.now >= heardAt;
      heard = arrived ? rate() : heard;
      heardAt = arrived ? store.now + takes : Math.min(heardAt, store.now + takes);
      updates++;
    }

    void step() {
      AdTracker own = Objects.requireNonNull(tracker);
      dueAt = Double.MAX_VALUE;
      long wait = own.step();
      dueAt = Math.min(dueAt, after(wait));
    }
  }
}

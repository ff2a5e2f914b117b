package io.budgetcast.loadtest.yardstick;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.server.source.AdReader;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.EarlyStopping;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.source.Seats;
import io.budgetcast.server.status.Activity;
import io.budgetcast.server.status.Poller;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.RateStore;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Duration;
import java.time.LocalDate;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The server's own computers for one ad, on a clock and counters of their own. They poll, as they
 * do without Redis.
 */
final class VirtualFleet implements Policy, Ticker, BudgetStore, RateStore {
  /** The time from a computer's verdict to the engines. */
  private static final double DELIVERY = 0.01;

  private final Budget budget;
  private final long originMillis;
  private final double restartEvery;
  private final SplittableRandom random;
  private final Poller.Tools tools;
  private final List<Replica> replicas;
  private final Map<LocalDate, Long> days = new HashMap<>();
  private Optional<Note> note = Optional.empty();
  private long total;
  private double now;
  private int openings;

  /** Each replica loses all that it knows about every {@code restartEvery} seconds. */
  VirtualFleet(
      Budget budget,
      long originMillis,
      double start,
      Duration delay,
      int replicaCount,
      double restartEvery) {
    this.budget = budget;
    this.originMillis = originMillis;
    this.restartEvery = restartEvery;
    now = start;
    random = new SplittableRandom(budget.adId());
    MeterRegistry registry = new SimpleMeterRegistry();
    ReadSettings settings = Defaults.SETTINGS.reads();
    ReadGate gate = new ReadGate(8, this, registry);
    AdSource exact = new AdReader(this, this, settings.staleAfter(), true);
    tools =
        Poller.Tools.of(
            delay.isZero() ? exact : new EarlyStopping(exact, this, gate, delay, this),
            Seats.NONE,
            gate,
            settings,
            this,
            random::nextDouble,
            Activity.UNHEARD,
            () -> true,
            registry);
    replicas = Stream.generate(Replica::new).limit(replicaCount).toList();
  }

  /** How often a replica has opened the ad, on average. */
  double openings() {
    return (double) openings / replicas.size();
  }

  @Override
  public boolean serves(int engine, double time) {
    advanceTo(time);
    Replica replica = replicas.get(engine % replicas.size());
    return time >= replica.changedAt + DELIVERY ? replica.open : replica.wasOpen;
  }

  @Override
  public void reported(long micros, double time) {
    advanceTo(time);
    total += micros;
    days.merge(Day.at(epochMillis(), budget.zone()).date(), micros, Long::sum);
  }

  private void advanceTo(double time) {
    while (true) {
      Replica next = replicas.get(0);
      for (Replica replica : replicas) {
        next = replica.wakeAt < next.wakeAt ? replica : next;
      }
      if (next.wakeAt > time) {
        now = time;
        return;
      }
      now = next.wakeAt;
      next.step();
    }
  }

  @Override
  public long epochMillis() {
    return originMillis + (long) (now * 1000);
  }

  @Override
  public long nanos() {
    return (long) (now * 1e9);
  }

  @Override
  public CompletionStage<BudgetRow> readBudget(long adId) {
    return completedFuture(budget);
  }

  @Override
  public CompletionStage<Spend> readSpend(long adId, LocalDate day) {
    return completedFuture(Spend.of(total, days.getOrDefault(day, 0L)));
  }

  @Override
  public CompletionStage<Optional<Note>> readRate(long adId) {
    return completedFuture(note);
  }

  @Override
  public CompletionStage<Void> writeRate(long adId, Note written) {
    note = Optional.of(written);
    return CompletableFuture.allOf();
  }

  @Override
  public CompletionStage<Map<LocalDate, Long>> readDays(
      long adId, LocalDate first, LocalDate last) {
    throw new UnsupportedOperationException();
  }

  @Override
  public CompletionStage<Long> writeTime() {
    return CompletableFuture.completedFuture(0L);
  }

  @Override
  public CompletionStage<Void> put(Budget other, long writeTime) {
    throw new UnsupportedOperationException();
  }

  @Override
  public CompletionStage<Void> delete(long adId, long writeTime) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Optional<String> problem() {
    return Optional.empty();
  }

  private static final class Defaults {
    static final Settings SETTINGS =
        Settings.of(SettingsSources.merge(null, Map.of(), Map.of("name", "virtual")));
  }

  private final class Replica implements Poller.Host {
    private final Queue<Reading> ended = new ArrayDeque<>();
    private Poller poller = start();
    private double restartAt = now + restartEvery * random.nextDouble();
    private double wakeAt = now;
    private double changedAt;
    private boolean open;
    private boolean wasOpen;

    private Poller start() {
      return new Poller(budget.adId(), null, tools, this);
    }

    @Override
    public void readEnded(@Nullable Reading reading) {
      ended.add(Objects.requireNonNull(reading));
    }

    /** Nothing is pushed here, so nothing asks for a step. */
    @Override
    public void run() {}

    @Override
    public void report(Status status) {
      if (open != (status == Status.AVAILABLE)) {
        wasOpen = open;
        open = !open;
        changedAt = now;
        openings += open ? 1 : 0;
      }
    }

    void step() {
      if (now >= restartAt) {
        poller.stop();
        poller = start();
        restartAt = now + restartEvery;
      }
      long wait = poller.step();
      while (!ended.isEmpty()) {
        poller.readEnded(ended.remove());
        wait = poller.step();
      }
      // The server's timers are late by up to their tick of 10 ms.
      wakeAt =
          Math.min(restartAt, now + Math.max(0, wait) / 1e9 + 0.001 + 0.009 * random.nextDouble());
    }
  }
}

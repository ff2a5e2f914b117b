package io.budgetcast.server.status;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.decision.Ride;
import io.budgetcast.server.source.AdReader;
import io.budgetcast.server.source.Polling;
import io.budgetcast.server.source.ReadHorizon;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.testing.MemoryStore;
import io.budgetcast.server.testing.Trackers;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Duration;
import java.time.LocalDate;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import org.junit.jupiter.api.Test;

/** Runs a tracker in virtual time, and steps it only when it asked to be. */
class AdTrackerTest {
  private static final long MIDNIGHT = Budgets.millis("2027-03-01T00:00:00Z");
  private static final long START = MIDNIGHT - 60_000;

  private final MemoryStore store = new MemoryStore();
  private final List<Status> reports = new ArrayList<>();
  private final Queue<Runnable> held = new ArrayDeque<>();
  private boolean woken;
  private AdTracker tracker;
  private ReadHorizon horizon;
  private long wakeAt;
  private long elapsed;
  private long clockStep;

  private void start(Budget budget) {
    store.budgets.put(1L, budget);
    Ticker ticker =
        new Ticker() {
          @Override
          public long epochMillis() {
            return START + elapsed + clockStep;
          }

          @Override
          public long nanos() {
            return elapsed * 1_000_000;
          }
        };
    MeterRegistry registry = new SimpleMeterRegistry();
    ReadSettings settings =
        new ReadSettings(
            new Polling(Duration.ofMillis(100), Duration.ofSeconds(5)),
            Duration.ofSeconds(30),
            Duration.ofSeconds(15),
            Duration.ofHours(1),
            Ride.Terms.OFF);
    AdTracker.Tools tools =
        Trackers.tools(
            new AdReader(store, ticker, settings.staleAfter(), true),
            store,
            settings,
            ticker,
            registry);
    horizon = tools.feeds.horizon();
    tracker =
        new AdTracker(
            1,
            null,
            tools,
            new AdTracker.Host() {
              @Override
              public void report(Status status) {
                reports.add(status);
              }

              @Override
              public void run() {
                woken = true;
              }
            });
    step();
  }

  private void step() {
    long wait;
    do {
      woken = false;
      wait = tracker.step();
    } while (woken);
    assertThat(wait).isPositive();
    wakeAt = elapsed + (wait + 999_999) / 1_000_000;
  }

  private void pass(long millis) {
    long end = elapsed + millis;
    while (wakeAt <= end) {
      elapsed = wakeAt;
      step();
    }
    elapsed = end;
  }

  private void releaseHeld() {
    while (!held.isEmpty()) {
      held.remove().run();
      step();
    }
  }

  @Test
  void farAd_isReadAboutOnceInTheLongestInterval_andReportsOnce() {
    start(Budgets.total(1, 1_000_000));
    pass(50_000);

    assertThat(store.spendReads.get()).isBetween(11, 14);
    assertThat(store.budgetReads).hasValue(store.spendReads.get());
    assertThat(reports).containsExactly(Status.AVAILABLE);
  }

  @Test
  void nearAd_flipsWithinTheShortestInterval_withoutRereadingItsBudgetEachTime() {
    store.totals.put(1L, 995_000L);
    start(Budgets.total(1, 1_000_000));
    pass(10_000);
    assertThat(store.budgetReads.get()).isBetween(3, 4);

    store.totals.put(1L, 1_000_000L);
    pass(110);

    assertThat(reports).containsExactly(Status.AVAILABLE, Status.EXHAUSTED);
  }

  @Test
  void failingReads_keepTheStatusUntilStale_thenError_thenRecover() {
    start(Budgets.total(1, 100));
    store.failing = true;
    pass(14_900);
    assertThat(reports).containsExactly(Status.AVAILABLE);
    pass(200);
    assertThat(reports).containsExactly(Status.AVAILABLE, Status.ERROR);

    store.failing = false;
    pass(5000);
    assertThat(reports).containsExactly(Status.AVAILABLE, Status.ERROR, Status.AVAILABLE);
  }

  @Test
  void horizon_staysAtTheLastGoodRead_whileTheAdIsAvailableOnIt() {
    start(Budgets.total(1, 100));
    store.failing = true;
    pass(14_000);
    assertThat(horizon.nanos()).isZero();
    pass(2_000);
    assertThat(horizon.nanos()).isEqualTo(Duration.ofSeconds(11).toNanos());
  }

  @Test
  void slowReads_beginEarlier_soThatTheyEndWithinTheLongestInterval() {
    store.delivery = held::add;
    start(Budgets.total(1, 100));
    long lastBegan = 0;
    for (int read = 0; read < 30; read++) {
      while (held.isEmpty()) {
        pass(10);
      }
      long began = elapsed;
      pass(700);
      releaseHeld();
      assertThat(elapsed - lastBegan).isLessThanOrEqualTo(5000);
      lastBegan = began;
    }
  }

  @Test
  void hangingRead_turnsToErrorOnTime_withNoSecondRead() {
    start(Budgets.total(1, 100));
    store.delivery = held::add;
    pass(15_100);

    assertThat(reports).containsExactly(Status.AVAILABLE, Status.ERROR);
    assertThat(held).hasSize(1);
  }

  @Test
  void failingReads_exhaustedStaysExhausted_evenPastMidnight() {
    store.days.put(LocalDate.parse("2027-02-28"), 10L);
    start(Budgets.of(1, null, 10L, "", null, null, Pacing.ASAP));
    store.failing = true;
    pass(120_000);

    assertThat(reports).containsExactly(Status.EXHAUSTED);
  }

  @Test
  void noGoodReadYet_isAnError() {
    store.failing = true;
    start(Budgets.total(1, 100));

    assertThat(reports).containsExactly(Status.ERROR);
  }

  @Test
  void midnight_reopensOnTime_evenWhileReadsAreSlow() {
    store.days.put(LocalDate.parse("2027-02-28"), 10L);
    start(Budgets.of(1, null, 10L, "", null, null, Pacing.ASAP));
    pass(59_980);
    store.delivery = held::add;
    assertThat(reports).containsExactly(Status.EXHAUSTED);

    pass(20);

    assertThat(reports).containsExactly(Status.EXHAUSTED, Status.AVAILABLE);
  }

  @Test
  void clockSteppedIntoAnUnreadDay_readsThatDayBeforeOpening() {
    store.days.putAll(
        Map.of(LocalDate.parse("2027-02-28"), 10L, LocalDate.parse("2027-03-01"), 10L));
    start(Budgets.of(1, null, 10L, "", null, null, Pacing.ASAP));
    clockStep = 3_600_000;
    pass(6000);
    assertThat(reports).containsExactly(Status.EXHAUSTED);

    clockStep += 86_400_000;
    pass(5000);
    assertThat(reports).containsExactly(Status.EXHAUSTED, Status.AVAILABLE);
  }

  @Test
  void startAndEnd_arePushedOnTime() {
    start(Budgets.of(1, 100L, null, "", START + 1000, START + 2000, Pacing.ASAP));
    pass(980);
    assertThat(reports).containsExactly(Status.EXHAUSTED);
    pass(20);
    assertThat(reports).containsExactly(Status.EXHAUSTED, Status.AVAILABLE);
    pass(1000);
    assertThat(reports).containsExactly(Status.EXHAUSTED, Status.AVAILABLE, Status.EXHAUSTED);
  }

  @Test
  void budgetChanged_duringARead_neverOpensOnTheOlderBudget() {
    store.delivery = held::add;
    start(Budgets.total(1, 100));
    store.budgets.put(1L, Budgets.total(1, 0));
    tracker.budgetChanged();

    releaseHeld();

    assertThat(reports).containsExactly(Status.EXHAUSTED);
  }
}

package io.budgetcast.server.source;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.RangeStore;
import io.budgetcast.server.store.TokenRange;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads all budgets and spend by token range, again and again, for as long as that is cheaper than
 * reading the subscribed ads one by one. Only a difference wakes a computer; see {@link
 * RangeSubscription}.
 */
public final class Sweep implements RangeSubscriptions {
  /** How many ranges are read at once, each by a thread that waits for its pages. */
  public static final int READERS = 4;

  public static final Duration TICK = Duration.ofMillis(50);

  private static final long MEASURE_EVERY = Duration.ofMinutes(1).toNanos();
  private static final long MEASURE_AGAIN_AFTER = Duration.ofSeconds(2).toNanos();

  /**
   * A resting computer's only alarm is for its calendar, and is wrong once the clock is stepped by
   * this much.
   */
  private static final long CLOCK_STEP_MILLIS = 500;

  private static final Logger log = LoggerFactory.getLogger(Sweep.class);

  private final BudgetStore store;
  private final RangeSource source;
  private final SweepChoice choice;
  private final ReadSettings settings;
  private final Executor readers;
  private final Ticker ticker;
  private volatile @Nullable SweepRun run;
  private volatile OptionalLong restingKnownAt = OptionalLong.empty();

  // These belong to the thread that ticks.
  private int fewestRanges;
  private long budgets;
  private long measureAt;
  private long clockOffset;

  public Sweep(
      BudgetStore store,
      RangeSource source,
      SweepChoice choice,
      ReadSettings settings,
      Executor readers,
      Ticker ticker,
      MeterRegistry registry) {
    this.store = store;
    this.source = source;
    this.choice = choice;
    this.settings = settings;
    this.readers = readers;
    this.ticker = ticker;
    measureAt = ticker.nanos();
    Gauge.builder("budgetcast.sweep.budgets", () -> figure(SweepRun::budgets))
        .description("Budgets that the sweep holds, or 0 while ads are read one by one")
        .register(registry);
    Gauge.builder("budgetcast.sweep.failing.ranges", () -> figure(SweepRun::failingRanges))
        .description("Token ranges that cannot be swept, so that their ads are read one by one")
        .register(registry);
  }

  private long figure(ToLongFunction<SweepRun> figure) {
    SweepRun current = run;
    return current == null ? 0 : figure.applyAsLong(current);
  }

  @Override
  public @Nullable RangeSubscription subscribe(long adId, OptionalLong notBefore, Runnable alarm) {
    SweepRun current = run;
    if (current == null) {
      return null;
    }
    SweptRange range = current.rangeOf(adId);
    RangeSubscription subscription =
        new RangeSubscription(range, adId, ticker.nanos(), notBefore, alarm);
    range.add(subscription);
    return subscription;
  }

  @Override
  public void budgetsChanged(long[] adIds) {
    SweepRun current = run;
    for (int i = 0; current != null && i < adIds.length; i++) {
      current.rangeOf(adIds[i]).noteChange(adIds[i], ticker.nanos());
    }
  }

  @Override
  public long restingKnownAt(long latest) {
    return Math.min(latest, restingKnownAt.orElse(latest));
  }

  /**
   * Call it at every {@link #TICK}, on one thread. It may block while nothing is swept.
   *
   * @param onBegin is to have the computers take their subscriptions
   */
  void tick(int subscribed, Runnable onBegin) {
    SweepRun current = run;
    if (current == null) {
      current = beginIfItPays(subscribed);
      if (current == null) {
        return;
      }
      onBegin.run();
    }
    current.advance(store.problem().isPresent());
    restingKnownAt =
        current.ranges().stream()
            .map(SweptRange::standing)
            .filter(Objects::nonNull)
            .mapToLong(Freshness::stopsKnownAt)
            .min();
    if (Math.abs(clockOffset() - clockOffset) > CLOCK_STEP_MILLIS) {
      clockOffset = clockOffset();
      current.ranges().forEach(SweptRange::wakeAll);
    }
    long held = current.budgets();
    if (!choice.goesOn(subscribed, fewestRanges, held, ticker.nanos())) {
      end(current, held);
    }
  }

  /**
   * The last rows of every range, or no rows while some have yet to be read. It is empty if nothing
   * is swept, or a range is failing. Any thread may ask.
   */
  public Optional<List<RangeRows>> allRows() {
    SweepRun current = run;
    if (current == null || current.failingRanges() > 0) {
      return Optional.empty();
    }
    List<RangeRows> rows =
        current.ranges().stream().map(SweptRange::rows).filter(Objects::nonNull).toList();
    return Optional.of(rows.size() == current.ranges().size() ? rows : List.of());
  }

  public boolean isOn() {
    return run != null;
  }

  boolean inFirstPass() {
    SweepRun current = run;
    return current != null && current.inFirstPass();
  }

  private @Nullable SweepRun beginIfItPays(int subscribed) {
    RangeStore ranges = store.byRange().orElse(null);
    if (ranges == null || subscribed == 0 || store.problem().isPresent()) {
      return null;
    }
    fewestRanges = fewestRanges == 0 ? ranges.ranges(0).size() : fewestRanges;
    if (!choice.begins(subscribed, fewestRanges, () -> budgets(ranges), ticker.nanos())) {
      return null;
    }
    // The ring is kept while the sweep lasts, since its cuts only decide which ads are read
    // together.
    List<TokenRange> ring = ranges.ranges(budgets);
    log.info(
        "Sweeping about {} budgets in {} ranges, for {} subscribed ads",
        budgets,
        ring.size(),
        subscribed);
    clockOffset = clockOffset();
    run = new SweepRun(ranges, ring, source, settings, readers, ticker);
    return run;
  }

  private long budgets(RangeStore ranges) {
    if (ticker.nanos() - measureAt >= 0) {
      try {
        budgets = ranges.estimateBudgets();
        measureAt = ticker.nanos() + MEASURE_EVERY;
      } catch (CompletionException | Refusal e) {
        log.debug("The size of the table of budgets is not known yet", e);
        budgets = Long.MAX_VALUE;
        measureAt = ticker.nanos() + MEASURE_AGAIN_AFTER;
      }
    }
    return budgets;
  }

  private void end(SweepRun current, long held) {
    log.info("Reading ads one by one, and no longer sweeping {} budgets", held);
    run = null;
    budgets = held;
    measureAt = ticker.nanos() + MEASURE_EVERY;
    current.stop();
    current.ranges().forEach(SweptRange::close);
    restingKnownAt = OptionalLong.empty();
  }

  /** No further read begins. */
  public void close() {
    SweepRun current = run;
    if (current != null) {
      current.stop();
    }
  }

  private long clockOffset() {
    return ticker.epochMillis() - NANOSECONDS.toMillis(ticker.nanos());
  }
}

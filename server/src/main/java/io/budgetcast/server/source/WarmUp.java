package io.budgetcast.server.source;

import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.RangeStore;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The sweep's first pass, made before a new replica says that it is ready. The engines that then
 * move to it find their rows at hand, and the code that reads them compiled.
 */
public final class WarmUp {
  /** A smaller table is read in the time that engines take to send their lists. */
  private static final long FEWEST_BUDGETS = 50_000;

  /** A larger one takes too long, and is likely to be mostly the ads of other replicas. */
  private static final long MOST_BUDGETS = 250_000;

  private static final Duration LONGEST = Duration.ofSeconds(20);
  private static final Logger log = LoggerFactory.getLogger(WarmUp.class);

  private final Sweep sweep;
  private final Ticker ticker;
  private final long endsAt;

  /** The ads that the sweep is told to expect, or 0 when the warm-up is over. */
  private volatile int expected;

  /**
   * Blocks for one small read. A replica that starts without its store does not warm up, since its
   * engines will have waited long enough.
   */
  public WarmUp(Sweep sweep, SweepChoice.Mode mode, BudgetStore store, Ticker ticker) {
    this.sweep = sweep;
    this.ticker = ticker;
    // The store's problem() is no guide: after a slow start, its one probe is already too old.
    long budgets =
        mode == SweepChoice.Mode.NEVER ? 0 : store.byRange().map(WarmUp::budgets).orElse(0L);
    expected = budgets >= FEWEST_BUDGETS && budgets <= MOST_BUDGETS ? (int) budgets : 0;
    endsAt = ticker.nanos() + LONGEST.toNanos();
  }

  private static long budgets(RangeStore ranges) {
    try {
      return ranges.estimateBudgets();
    } catch (CompletionException | Refusal e) {
      log.debug("Not warming up, since the size of the table of budgets is not known", e);
      return 0;
    }
  }

  /** Why the replica is not ready yet, if it is warming up. */
  public Optional<String> unready() {
    return underWay() ? Optional.of("reading all budgets for the first time") : Optional.empty();
  }

  private boolean underWay() {
    return expected > 0 && ticker.nanos() - endsAt < 0;
  }

  /**
   * Call it in place of {@link Sweep#tick}. Once the stores can be used, it tells the sweep for one
   * pass that every ad is subscribed.
   */
  public void tick(Supplier<Optional<String>> storeProblem, int subscribed, Runnable onBegin) {
    boolean warming = underWay() && storeProblem.get().isEmpty();
    sweep.tick(warming ? Math.max(expected, subscribed) : subscribed, onBegin);
    if (warming && !sweep.inFirstPass()) {
      expected = 0;
    }
  }
}

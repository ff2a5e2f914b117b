package io.budgetcast.server.source;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.math.LongMath;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.BudgetStore;
import java.time.Duration;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Semaphore;

/**
 * Tells a total counter that is a moment behind from one that is lost.
 *
 * <p>A tracker raises an ad's day and its total in two writes. So on the ad's first day, a read
 * often finds the total a little below today's spend. Such a total soon reaches what today's spend
 * was in that read, and a deleted one never does.
 */
final class LaggingTotal {
  /** The second read follows at once, and the others after these pauses. */
  private static final List<Duration> PAUSES =
      List.of(Duration.ofMillis(20), Duration.ofMillis(250));

  private final BudgetStore store;

  /** A pause holds its place at the gate, so totals deleted in bulk must not all get one. */
  private final Semaphore pauses = new Semaphore(32);

  LaggingTotal(BudgetStore store) {
    this.store = store;
  }

  /** Gives spend whose total is below today's only if it has stayed so. */
  CompletionStage<Spend> confirm(long adId, LocalDate day, Spend first) {
    return first.totalBelowToday() ? readAgain(adId, day, first, 0) : completedFuture(first);
  }

  /**
   * Gives a lost total the sum of the ad's days, for a member of a group, whose other members would
   * all be in error for it. The loss is marked, since tomorrow's spend would not show it. Where the
   * days cannot be listed, today's spend is all that is known.
   */
  CompletionStage<Spend> mend(long adId, LocalDate day, Spend spend) {
    if (!spend.totalBelowToday() || spend.total().orElseThrow() < 0) {
      return completedFuture(spend);
    }
    long today = spend.today().orElseThrow();
    return store
        .markLostTotal(adId)
        .thenCompose(marked -> store.readDays(adId, LocalDate.EPOCH, day.minusDays(1)))
        .exceptionallyCompose(
            failure ->
                Refusal.unwrap(failure) instanceof Refusal refusal
                        && refusal.kind() == Refusal.Kind.NOT_CONFIGURED
                    ? completedFuture(Map.of())
                    : CompletableFuture.failedFuture(failure))
        .thenApply(
            days -> Spend.of(days.values().stream().reduce(today, LongMath::saturatedAdd), today));
  }

  private CompletionStage<Spend> readAgain(long adId, LocalDate day, Spend first, int attempt) {
    return store
        .readSpend(adId, day)
        .thenCompose(
            again -> {
              if (again.total().orElseThrow() >= first.today().orElseThrow()) {
                long today = again.today().orElseThrow();
                return completedFuture(
                    Spend.of(Math.max(again.total().orElseThrow(), today), today));
              }
              if (attempt == PAUSES.size() || !pauses.tryAcquire()) {
                return completedFuture(again);
              }
              return CompletableFuture.runAsync(
                      pauses::release,
                      CompletableFuture.delayedExecutor(
                          PAUSES.get(attempt).toMillis(), MILLISECONDS, Runnable::run))
                  .thenCompose(paused -> readAgain(adId, day, first, attempt + 1));
            });
  }
}

package io.budgetcast.server.source;

import io.budgetcast.server.backup.Report;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.time.LocalDate;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** Reads an ad's budget and then its spend. */
public final class AdReader implements AdSource {

  private final BudgetStore store;

  private final LaggingTotal laggingTotal;
  private final Ticker ticker;
  private final long lookAheadMillis;
  private final boolean counters;

  /**
   * Within {@code lookAhead} of midnight the next day is read too, so that it can open on time.
   * Without {@code counters}, spend is not read and is zero.
   */
  public AdReader(BudgetStore store, Ticker ticker, Duration lookAhead, boolean counters) {
    this.counters = counters;
    this.store = store;
    laggingTotal = new LaggingTotal(store);

    this.ticker = ticker;
    this.lookAheadMillis = lookAhead.toMillis();
  }

  @Override
  public Watch watch(long adId, Runnable alarm) {
    return (last, withBudget) -> read(adId, withBudget ? null : last, false);
  }

  @Override
  public CompletionStage<Report> report(long adId) {
    return read(adId, null, true)
        .thenApply(reading -> new Report(reading, Map.of("counters", reading.spend())));
  }

  /** The budget is read only if {@code known} is null. */
  public CompletionStage<Reading> read(long adId, @Nullable Reading known, boolean alwaysSpend) {
    long began = ticker.nanos();
    return known != null
        ? withSpend(adId, known.row(), alwaysSpend, began)
            .thenApply(
                fresh ->
                    new Reading(
                        fresh.row(),
                        fresh.day(),
                        fresh.spend(),
                        fresh.tomorrow(),
                        began,
                        known.budgetNanos()))
        : store.readBudget(adId).thenCompose(row -> withSpend(adId, row, alwaysSpend, began));
  }

  private CompletionStage<Reading> withSpend(
      long adId, BudgetRow row, boolean alwaysSpend, long began) {
    long now = ticker.epochMillis();
    Day day = Day.at(now, row.zone());
    LocalDate date = day.date();
    if (!counters) {
      return CompletableFuture.completedFuture(new Reading(row, date, Spend.ZERO, null, began));
    }
    if (!row.needsSpend() && !alwaysSpend) {
      return CompletableFuture.completedFuture(new Reading(row, date, Spend.UNKNOWN, null, began));
    }
    CompletionStage<Spend> today = store.readSpend(adId, date);
    if (row.needsTotal()) {
      today = today.thenCompose(spend -> laggingTotal.confirm(adId, date, spend));
    }
    if (row.grouped()) {
      today = today.thenCompose(spend -> laggingTotal.mend(adId, date, spend));
    }
    CompletionStage<Reading> reading;
    if (needsTomorrow(row, day, now)) {
      reading =
          today.thenCompose(
              spend ->
                  store
                      .readSpend(adId, date.plusDays(1))
                      .thenApply(tomorrow -> new Reading(row, date, spend, tomorrow, began)));
    } else {
      reading = today.thenApply(spend -> new Reading(row, date, spend, null, began));
    }
    return reading.exceptionallyCompose(
        failure ->
            Refusal.unwrap(failure) instanceof InvalidRowException invalid
                ? CompletableFuture.completedFuture(
                    new Reading(
                        new BudgetRow.Unusable(
                            invalid.reason(), row.zone(), row.group(), row.credits()),
                        date,
                        Spend.UNKNOWN,
                        null,
                        began))
                : CompletableFuture.failedFuture(failure));
  }

  boolean needsTomorrow(BudgetRow row, Day today, long now) {
    return row.needsDay() && today.end() - now <= lookAheadMillis;
  }

  boolean readsCounters() {
    return counters;
  }
}

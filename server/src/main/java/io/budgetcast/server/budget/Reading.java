package io.budgetcast.server.budget;

import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One good read of an ad.
 *
 * @param spend the spend as of {@code day}
 * @param tomorrow the spend as of the day after, if midnight was close enough to read it too
 * @param nanos when the read began
 * @param budgetNanos when the read of the budget began, which may be earlier
 * @param stop what allows for spend that is still on its way, if anything does
 * @param sources the spend by its source, in a report with a ledger; otherwise empty
 */
public record Reading(
    BudgetRow row,
    LocalDate day,
    Spend spend,
    @Nullable Spend tomorrow,
    long nanos,
    long budgetNanos,
    @Nullable EarlyStop stop,
    Map<String, Spend> sources) {
  public Reading(BudgetRow row, LocalDate day, Spend spend, @Nullable Spend tomorrow, long nanos) {
    this(row, day, spend, tomorrow, nanos, nanos);
  }

  public Reading(
      BudgetRow row,
      LocalDate day,
      Spend spend,
      @Nullable Spend tomorrow,
      long nanos,
      long budgetNanos) {
    this(row, day, spend, tomorrow, nanos, budgetNanos, null, Map.of());
  }

  /**
   * The same reading, made of the parts of an earlier one where they are equal. Most polls find
   * nothing new, and what a computer keeps until its next poll is copied by the young collections
   * between.
   */
  public Reading reusing(@Nullable Reading earlier) {
    if (earlier == null) {
      return this;
    }
    return new Reading(
        row.equals(earlier.row) ? earlier.row : row,
        day.equals(earlier.day) ? earlier.day : day,
        spend.equals(earlier.spend) ? earlier.spend : spend,
        tomorrow,
        nanos,
        budgetNanos,
        stop,
        sources);
  }

  /** The same values, as reads that began at these times have found them. */
  public Reading readAt(long began, long budgetBegan) {
    return new Reading(row, day, spend, tomorrow, began, budgetBegan, stop, sources);
  }

  public Reading with(EarlyStop earlyStop) {
    return new Reading(row, day, spend, tomorrow, nanos, budgetNanos, earlyStop, sources);
  }

  public Reading withSources(Map<String, Spend> parts) {
    return new Reading(row, day, spend, tomorrow, nanos, budgetNanos, stop, parts);
  }

  /**
   * The verdict at {@code now}, or null if it depends on a day that this reading does not cover.
   */
  public @Nullable Verdict judge(long now) {
    if (!(row instanceof Budget budget)) {
      return Verdict.error(((BudgetRow.Unusable) row).reason());
    }
    LocalDate today = Day.at(now, budget.zone()).date();
    if (budget.daily().isEmpty() || today.equals(day)) {
      return judge(budget, spend, now);
    }
    if (tomorrow != null && today.equals(day.plusDays(1))) {
      return judge(budget, tomorrow, now);
    }
    Verdict flight = Rules.judgeFlight(budget, now);
    return flight.status() == Status.AVAILABLE ? null : flight;
  }

  private Verdict judge(Budget budget, Spend spent, long now) {
    Verdict exact = Rules.judge(budget, spent, now);
    return stop == null ? exact : stop.apply(exact, budget, spent, now);
  }

  /** The zone whose day this is. */
  public ZoneId zone() {
    return row instanceof Budget budget ? budget.zone() : ZoneOffset.UTC;
  }
}

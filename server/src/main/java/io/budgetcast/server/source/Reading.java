package io.budgetcast.server.source;

import io.budgetcast.server.budget.Amount;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Period;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import it.unimi.dsi.fastutil.objects.Object2ObjectArrayMap;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.Collection;
import java.util.Map;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * One good read of an ad.
 *
 * @param spend the spend as of {@code day}
 * @param tomorrow the spend as of the day after, if midnight was close enough to read it too
 * @param nanos when the read began
 * @param budgetNanos when the read of the budget began, which may be earlier
 */
public record Reading(
    BudgetRow row,
    LocalDate day,
    Spend spend,
    @Nullable Spend tomorrow,
    long nanos,
    long budgetNanos) {
  public Reading(BudgetRow row, LocalDate day, Spend spend, @Nullable Spend tomorrow, long nanos) {
    this(row, day, spend, tomorrow, nanos, nanos);
  }

  /**
   * The same reading, made of the parts of an earlier one where they are equal. Most reads find
   * nothing new, and young collections copy whatever is kept until the next.
   */
  Reading reusing(@Nullable Reading earlier) {
    return earlier != null && row.equals(earlier.row) && day.equals(earlier.day)
        ? new Reading(
            earlier.row,
            earlier.day,
            spend.equals(earlier.spend) ? earlier.spend : spend,
            tomorrow,
            nanos,
            budgetNanos)
        : this;
  }

  /** The zone whose day this is. */
  public ZoneId zone() {
    return row.zone();
  }

  /** The spend as of that day. Null if this reading does not cover the day. */
  @Nullable Spend on(Day today) {
    if (today.date().equals(day)) {
      return spend;
    }
    return today.date().equals(day.plusDays(1)) ? tomorrow : null;
  }

  /**
   * The spend after credits, today and in these further windows.
   *
   * @param within gives a window's spend before credits, from the spend as of today
   */
  Usage usage(long millis, Collection<Window> windows, BiFunction<Window, Spend, Amount> within) {
    Day today = Day.at(millis, zone());
    Spend gross = on(today);
    Spend net =
        row.credits()
            .deductFrom(gross == null ? spend : gross, gross == null ? Day.on(day, zone()) : today);
    if (gross == null) {
      return new Usage(Amount.of(net.total()), today, zone(), Map.of());
    }
    Map<Window, Amount> amounts = Map.of(Window.of(today), Amount.of(net.today()));
    for (Window window : windows) {
      Amount spent = within.apply(window, gross);
      long credited =
          spent.micros() < 0 ? 0 : Math.min(spent.micros(), row.credits().within(window));
      amounts = new Object2ObjectArrayMap<>(amounts);
      amounts.putIfAbsent(window, new Amount(spent.micros() - credited, spent.accuracy()));
    }
    return new Usage(Amount.of(net.total()), today, zone(), amounts);
  }

  /** What makes no sense in it, so that the ad's spend may be higher than it seems. */
  Verdict problem() {
    if (!(row instanceof Budget budget)) {
      return Verdict.OPEN;
    }
    if (budget.fields().cappedBeyond(Period.DAY)
        && spend.totalBelowToday()
        && spend.total().orElse(0) >= 0) {
      return Verdict.error(Reasons.TOTAL_LOST);
    }
    return budget.credits().exceed(spend) && (budget.capped() || budget.grouped())
        ? Verdict.error(Reasons.CREDITS_ABOVE_SPEND)
        : Verdict.OPEN;
  }
}

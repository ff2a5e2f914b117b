package io.budgetcast.server.budget;

import java.time.LocalDate;
import java.time.ZoneId;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * One good read of an ad.
 *
 * @param spend the spend as of {@code day}, before credits
 * @param tomorrow the spend as of the day after, if midnight was close enough to read it too
 * @param nanos when the read began
 * @param budgetNanos when the read of the budget began, which may be earlier
 * @param stop what allows for spend that is still on its way, if anything does
 * @param sources the spend by its source, in a report with a ledger; otherwise empty
 * @param groups what the groups above the ad say, if it has any
 * @param halt why no ad at all may be served, or null
 */
public record Reading(
    BudgetRow row,
    LocalDate day,
    Spend spend,
    @Nullable Spend tomorrow,
    long nanos,
    long budgetNanos,
    @Nullable EarlyStop stop,
    Map<String, Spend> sources,
    WindowSpend windows,
    GroupStanding groups,
    @Nullable String halt) {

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
    this(
        row,
        day,
        spend,
        tomorrow,
        nanos,
        budgetNanos,
        null,
        Map.of(),
        WindowSpend.NONE,
        row.grouped() ? GroupStanding.UNREAD : GroupStanding.OPEN,
        null);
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
        sources,
        windows,
        groups,
        halt);
  }

  /** The same values, as reads that began at these times have found them. */
  public Reading readAt(long began, long budgetBegan) {
    return new Reading(
        row, day, spend, tomorrow, began, budgetBegan, stop, sources, windows, groups, halt);
  }

  public Reading with(EarlyStop earlyStop) {
    return new Reading(
        row, day, spend, tomorrow, nanos, budgetNanos, earlyStop, sources, windows, groups, halt);
  }

  public Reading with(WindowSpend split) {
    return new Reading(
        row, day, spend, tomorrow, nanos, budgetNanos, stop, sources, split, groups, halt);
  }

  public Reading with(GroupStanding standing) {
    return new Reading(
        row, day, spend, tomorrow, nanos, budgetNanos, stop, sources, windows, standing, halt);
  }

  public Reading withSources(Map<String, Spend> parts) {
    return new Reading(
        row, day, spend, tomorrow, nanos, budgetNanos, stop, parts, windows, groups, halt);
  }

  public Reading haltedFor(String why) {
    return new Reading(
        row, day, spend, tomorrow, nanos, budgetNanos, stop, sources, windows, groups, why);
  }

  /**
   * The verdict at {@code now}, or null if it depends on a day that this reading does not cover.
   */
  public @Nullable Verdict judge(long now) {
    Verdict verdict = judgeWithGroups(now);
    return halt == null || (verdict != null && !verdict.hasHeadroom())
        ? verdict
        : Verdict.error(halt);
  }

  private @Nullable Verdict judgeWithGroups(long now) {
    Verdict own = judgeAlone(now);
    GroupStanding.Stop byGroup = groups.stop();
    if (own == null || byGroup == null || !own.hasHeadroom()) {
      return own;
    }
    return groups.isPending()
        ? own.awaiting(byGroup.cause())
        : byGroup.verdict().endingBy(own.until());
  }

  private @Nullable Verdict judgeAlone(long now) {
    if (!(row instanceof Budget budget)) {
      return Verdict.error(((BudgetRow.Unusable) row).reason());
    }
    Day today = Day.at(now, budget.zone());
    Spend gross = budget.countsDays() ? grossOn(today) : spend;
    if (gross == null) {
      Verdict calendar = Rules.judgeWithoutSpend(budget, now);
      return calendar.status() == Status.AVAILABLE ? null : calendar;
    }
    long surplus = budget.credits().surplusOver(gross);
    if (surplus > 0 && (budget.capped() || budget.grouped())) {
      Verdict calendar = Rules.judgeWithoutSpend(budget, now);
      return calendar.status() == Status.AVAILABLE
          ? calendar.errorUntilSpent(Reasons.CREDITS_ABOVE_SPEND, surplus)
          : calendar;
    }
    Spend net = net(gross, budget.countsDays() ? today : Day.on(day, zone()));
    if (budget.monthly().isEmpty() || net.month().isPresent() || net.total().isEmpty()) {
      return judge(budget, net, now);
    }
    // The month has at least today's spend, and more cannot undo a stop.
    Verdict atBest = judge(budget, net.withMonth(net.today()), now);
    if (atBest.status() != Status.AVAILABLE) {
      return atBest;
    }
    return windows.failed()
        ? Verdict.error(Reasons.MONTH_UNREADABLE).endingBy(atBest.until())
        : atBest.awaiting(Reasons.MONTH_NOT_READ);
  }

  private Verdict judge(Budget budget, Spend net, long now) {
    Verdict exact = Rules.judge(budget, net, now);
    return stop == null ? exact : stop.apply(exact, budget, net, now);
  }

  /** The spend as of that day, before credits. Null if this reading does not cover the day. */
  public @Nullable Spend grossOn(Day today) {
    if (today.date().equals(day)) {
      return spend;
    }
    return today.date().equals(day.plusDays(1)) ? tomorrow : null;
  }

  /** The spend as of {@link #day} and after credits, with the month's if the ad has a cap on it. */
  public Spend net() {
    return net(spend, Day.on(day, zone()));
  }

  private Spend net(Spend gross, Day today) {
    Spend net = row.credits().deductFrom(gross, today);
    return row instanceof Budget budget && budget.monthly().isPresent()
        ? net.withMonth(netWithin(Window.monthOf(today.date(), zone()), gross, today))
        : net;
  }

  /**
   * The spend in a window, after credits, given {@link #grossOn} today. Empty if it is not known.
   */
  public OptionalLong netWithin(Window window, Spend gross, Day today) {
    Long outside = windows.outside().get(window);
    OptionalLong within = OptionalLong.empty();
    if (window.equals(Window.of(today))) {
      within = gross.today();
    } else if (outside != null && gross.total().isPresent()) {
      long total = gross.total().getAsLong();
      within = OptionalLong.of(total < 0 ? total : Math.max(0, total - outside));
    }
    return within.orElse(-1) < 0
        ? within
        : OptionalLong.of(Math.max(0, within.getAsLong() - row.credits().within(window)));
  }

  /** The zone whose day this is. */
  public ZoneId zone() {
    return row.zone();
  }
}

package io.budgetcast.server.group;

import io.budgetcast.server.budget.Amount;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Period;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.decision.Facts;
import io.budgetcast.server.decision.Moment;
import io.budgetcast.server.source.group.Doubt;
import org.jspecify.annotations.Nullable;

/**
 * What one ad adds to its groups.
 *
 * @param group null if the ad has not been read
 * @param problem why the figures may be too low, if they may
 * @param usage null unless its spend is known
 * @param flow the micros that its rate is estimated from
 */
record Contribution(
    @Nullable String group,
    boolean subscribed,
    @Nullable Doubt problem,
    @Nullable Usage usage,
    long flow,
    long credited) {
  static final Contribution UNREAD = new Contribution(null, false, null, null, 0, 0);

  private static final Doubt UNREADABLE = new Doubt("the spend of a member cannot be read", true);

  static Contribution of(long adId, Facts facts, boolean subscribed, Moment now) {
    BudgetRow row = facts.row();
    Usage usage = facts.usage();
    Doubt problem = null;
    if (row != null && row.grouped()) {
      Amount today = usage.in(Period.DAY);
      if (!usage.total().isExact() || today.accuracy() == Amount.Accuracy.NOT_COUNTED) {
        problem = Doubt.lasting("ad " + adId + " lacks a total or a daily spend that can be read");
      } else if (usage.total().micros() < 0 || today.micros() < 0 || usage.totalBelowToday()) {
        problem =
            Doubt.lasting("the spend of ad " + adId + " is negative, or its total below today's");
      }
    }
    boolean known = row != null && row.grouped() && problem == null;
    return new Contribution(
        row == null ? null : row.group(),
        subscribed,
        facts.expired(now) ? UNREADABLE : problem,
        known ? usage : null,
        facts.flow().spent().orElse(0),
        known ? facts.flow().credited() : 0);
  }

  boolean known() {
    return usage != null;
  }

  long total() {
    return usage == null ? 0 : usage.total().micros();
  }

  Amount in(Window window) {
    return usage == null ? Amount.LOADING : usage.in(window);
  }

  Contribution doubted(String why) {
    return new Contribution(group, subscribed, Doubt.lasting(why), usage, flow, credited);
  }
}

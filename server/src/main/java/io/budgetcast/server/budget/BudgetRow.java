package io.budgetcast.server.budget;

import java.time.ZoneId;
import java.time.ZoneOffset;

/** What a store holds for an ad or a group: a budget, or the reason that there is no usable one. */
public sealed interface BudgetRow permits Budget, BudgetRow.Unusable {

  static Unusable invalid(String why) {
    return new Unusable("invalid budget: " + why);
  }

  /** The zone of its days. */
  ZoneId zone();

  /** An ad's group, or a group's parent; otherwise {@link GroupIds#NONE}. */
  String group();

  Credits credits();

  /** Equal just if the budgets are, apart from credits. It is 0 without a usable budget. */
  default long version() {
    return this instanceof Budget budget ? budget.fields().version() : 0;
  }

  default boolean grouped() {
    return !group().isEmpty();
  }

  /** Whether any status depends on the ad's spend. */
  default boolean needsSpend() {
    return this instanceof Budget || grouped();
  }

  /** Whether one may depend on its total. */
  default boolean needsTotal() {
    return grouped() || (this instanceof Budget budget && budget.fields().cappedBeyond(Period.DAY));
  }

  /** Whether one may depend on how much of that is today's. */
  default boolean needsDay() {
    return grouped() || (this instanceof Budget budget && budget.countsDays());
  }

  /** The spend of an ad without a usable budget still counts in its group. */
  record Unusable(String reason, ZoneId zone, String group, Credits credits) implements BudgetRow {
    static final String NO_BUDGET = "no budget";
    public static final Unusable MISSING = new Unusable(NO_BUDGET);

    public static final Unusable SEVERAL = invalid("the query returns more than one row");

    public Unusable(String reason) {
      this(reason, ZoneOffset.UTC, GroupIds.NONE, Credits.NONE);
    }

    /** Whether there is no budget, rather than one that makes no sense. */
    public boolean missing() {
      return reason.equals(NO_BUDGET);
    }
  }
}

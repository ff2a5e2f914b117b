package io.budgetcast.server.budget;

/** What a store holds for an ad: a budget, or the reason that there is no usable one. */
public sealed interface BudgetRow permits Budget, BudgetRow.Unusable {
  BudgetRow MISSING = new Unusable(Reasons.NO_BUDGET);

  BudgetRow SEVERAL = invalid("the query returns more than one row");

  static BudgetRow invalid(String why) {
    return new Unusable("invalid budget: " + why);
  }

  record Unusable(String reason) implements BudgetRow {}
}

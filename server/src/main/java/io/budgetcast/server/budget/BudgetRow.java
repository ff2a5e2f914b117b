package io.budgetcast.server.budget;

/** What a store holds for an ad: a budget, or the reason that there is no usable one. */
public sealed interface BudgetRow permits Budget, BudgetRow.Unusable {
  BudgetRow MISSING = new Unusable(Reasons.NO_BUDGET);

  record Unusable(String reason) implements BudgetRow {}
}

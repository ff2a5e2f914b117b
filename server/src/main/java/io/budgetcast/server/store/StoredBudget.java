package io.budgetcast.server.store;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.budget.InvalidRowException;
import java.util.Map;

/**
 * One row of budgets or of groups, as it is stored.
 *
 * @param credits by id, each with its parts as in {@link Credits}
 */
public record StoredBudget(Fields fields, Map<String, Map<Long, Long>> credits) {
  public static final StoredBudget EMPTY = new StoredBudget(Fields.NONE, Map.of());

  public StoredBudget with(Fields other) {
    return new StoredBudget(other, credits);
  }

  public BudgetRow toRow(long id) {
    try {
      return fields.toRow(id, Credits.of(credits.values()));
    } catch (InvalidRowException e) {
      return fields.unusable(BudgetRow.invalid(e.reason()).reason(), Credits.NONE);
    }
  }
}

package io.budgetcast.server.store;

import com.google.common.collect.Sets;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Excerpt;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.budget.InvalidRowException;
import java.util.Arrays;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * One row of budgets or of groups, as it is stored.
 *
 * @param credits by id, each with its parts as in {@link Credits}
 * @param needs the rules that a replica must know in order to serve it. Whoever writes a limit that
 *     is newer than format 8 names it here, since an older replica would pass over its column.
 */
public record StoredBudget(Fields fields, Map<String, Map<Long, Long>> credits, Set<String> needs) {
  public static final StoredBudget EMPTY = new StoredBudget(Fields.NONE, Map.of(), Set.of());

  /** Each field is a rule, under its name in the history. */
  private static final Set<String> KNOWN_RULES =
      Arrays.stream(Field.values()).map(Field::label).collect(Collectors.toUnmodifiableSet());

  public StoredBudget with(Fields other) {
    return new StoredBudget(other, credits, needs);
  }

  public StoredBudget withCredits(Map<String, Map<Long, Long>> other) {
    return new StoredBudget(fields, other, needs);
  }

  public BudgetRow toRow(long id) {
    try {
      Credits sums = Credits.of(credits.values());
      return needs.isEmpty() || KNOWN_RULES.containsAll(needs) || fields.deleted()
          ? fields.toRow(id, sums)
          : fields.unusable(
              "it needs rules that this replica lacks, %s; upgrade the replica"
                  .formatted(Excerpt.of(String.join(", ", Sets.difference(needs, KNOWN_RULES)))),
              sums);
    } catch (InvalidRowException e) {
      return fields.unusable(BudgetRow.invalid(e.reason()).reason(), Credits.NONE);
    }
  }
}

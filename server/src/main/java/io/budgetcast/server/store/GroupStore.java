package io.budgetcast.server.store;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.GroupIds;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;

/** Where groups are kept, and which ads and groups are in them. No method blocks. */
public interface GroupStore {
  CompletionStage<BudgetRow> readGroup(String id);

  /** It may stop once it has found more than {@code most}. So may the others. */
  CompletionStage<Map<String, BudgetRow>> readGroups(int most);

  /** The ads that name this group, with or without a usable budget. */
  CompletionStage<long[]> readMembers(String id, int most);

  CompletionStage<List<String>> readChildren(String id, int most);

  /**
   * A group and those above it, from the lowest on. It ends with a missing one, before one that
   * would come twice, or one past the deepest level.
   */
  default CompletionStage<Map<String, BudgetRow>> readChain(String id) {
    return extend(new LinkedHashMap<>(), id);
  }

  private CompletionStage<Map<String, BudgetRow>> extend(Map<String, BudgetRow> chain, String id) {
    if (id.isEmpty() || chain.containsKey(id) || chain.size() > GroupIds.MOST_LEVELS) {
      return completedFuture(chain);
    }
    return readGroup(id)
        .thenCompose(
            row -> {
              chain.put(id, row);
              return extend(chain, row.group());
            });
  }
}

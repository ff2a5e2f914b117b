package io.budgetcast.server.edit;

import io.budgetcast.server.budget.Field;
import io.budgetcast.server.store.StoredBudget;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionStage;

/** One wanted change of a row. It is worked out again if the row changes before it is written. */
interface Edit<K> {
  K key();

  /**
   * The row after the change, or none. It fails with {@link InvalidRowException} or a status if the
   * change is refused.
   */
  CompletionStage<Optional<StoredBudget>> apply(Optional<StoredBudget> before);

  /**
   * The fields to write whatever the row holds by then. If there are none, it must be unchanged.
   */
  default Set<Field> overwrites(Optional<StoredBudget> before) {
    return Set.of();
  }

  /** For the history. */
  default String reason() {
    return "";
  }
}

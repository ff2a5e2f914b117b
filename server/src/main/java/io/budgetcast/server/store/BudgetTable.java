package io.budgetcast.server.store;

import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionStage;

/**
 * The writable rows of ads, by number, or of groups, by name, and their histories. No method
 * blocks.
 */
public interface BudgetTable<K> {
  /** The present time on the store's own clock, so that no replica's clock can order writes. */
  CompletionStage<Long> writeTime();

  CompletionStage<Optional<StoredBudget>> fetch(K key);

  /** Sets or clears these fields. Of two writes of one field, that with the later time holds. */
  CompletionStage<Void> write(K key, Set<Field> fields, Fields values, long writeTime);

  CompletionStage<Void> delete(K key, long writeTime);

  /**
   * Writes what differs, if the row is still as {@code before}. Returns whether it was. Credits can
   * only be added.
   */
  CompletionStage<Boolean> swap(K key, Optional<StoredBudget> before, Optional<StoredBudget> after);

  /**
   * Makes a change again if the row does not show it. A write is accepted and then loses to a cell,
   * or a deletion, that a fast clock has stamped.
   *
   * @param notedAt the time of its record in the history
   * @param checkWanted throws if the change is not to be made any more
   */
  CompletionStage<Void> enforce(
      K key,
      Optional<StoredBudget> before,
      Optional<StoredBudget> after,
      long notedAt,
      Runnable checkWanted);

  CompletionStage<Void> addUnconfirmed(K key, HistoryRecord record);

  /** Confirms the record, or removes it if its change was not made. */
  CompletionStage<Void> settle(K key, HistoryRecord record, boolean made);

  /** The newest records before that time and nonce, the newest first. */
  CompletionStage<List<HistoryRecord>> history(
      K key, long beforeMicros, long beforeNonce, int most);
}

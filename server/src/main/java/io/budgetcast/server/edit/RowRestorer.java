package io.budgetcast.server.edit;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.collect.Sets;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.store.BudgetTable;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.store.StoredBudget;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.function.LongSupplier;

/** Puts rows of a backup over those that a table has, as edits that show in their histories. */
public final class RowRestorer<K> {
  /**
   * Only a resume ends a pause, and a move must leave its spend behind, so these stay as they are.
   */
  private static final Set<Field> KEPT = Sets.immutableEnumSet(Field.PAUSED, Field.GROUP);

  private static final int AT_ONCE = 32;
  private static final Caller CALLER = new Caller("restore", () -> {});

  private final Editor<K> editor;

  private record Restore<K>(K key, StoredBudget saved) implements Edit<K> {
    @Override
    public CompletionStage<Optional<StoredBudget>> apply(Optional<StoredBudget> before) {
      return completedFuture(
          Optional.of(before.map(stored -> merged(stored, saved)).orElse(saved)));
    }
  }

  public RowRestorer(BudgetTable<K> table, Ticker ticker, LongSupplier random) {
    editor =
        new Editor<>(() -> table, new ReadGate(AT_ONCE, ticker, new SimpleMeterRegistry()), random);
  }

  /** No budget is deleted, and no pause or credit is taken away. */
  public static StoredBudget merged(StoredBudget stored, StoredBudget saved) {
    Map<String, Map<Long, Long>> credits = new HashMap<>(saved.credits());
    credits.putAll(stored.credits());
    Fields fields =
        saved.fields().deleted() ? stored.fields() : saved.fields().with(KEPT, stored.fields());
    if (saved.fields().get(Field.GROUP) != null
        && fields.get(Field.GROUP) == null
        && !fields.capped()) {
      // It has left the group that was all its budget, so it keeps the caps that it has now.
      fields = stored.fields();
    }
    return stored.with(fields).withCredits(credits);
  }

  public CompletionStage<?> restore(K key, StoredBudget saved) {
    return editor
        .writeTime()
        .thenCompose(
            time ->
                editor
                    .plan(new Restore<>(key, saved), CALLER)
                    .thenCompose(plan -> editor.commit(plan, Bookkeeping.none(), CALLER, time)));
  }
}

package io.budgetcast.server.edit;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.store.BudgetTable;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.store.StoredBudget;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.function.LongSupplier;

/** Puts rows of a backup over those that a table has, as edits that show in their histories. */
public final class RowRestorer<K> {
  /** So much of a row's history is searched for a move. */
  private static final int MOST_EDITS = 1000;

  private static final int AT_ONCE = 32;
  private static final Caller CALLER = new Caller("restore", () -> {});

  private final Editor<K> editor;

  private final BudgetTable<K> table;
  private final long takenAtMicros;

  private record Restore<K>(K key, StoredBudget saved, RowRestorer<K> restorer) implements Edit<K> {
    @Override
    public CompletionStage<Optional<StoredBudget>> apply(Optional<StoredBudget> before) {
      return before
          .map(stored -> restorer.merged(key, stored, saved))
          .orElse(completedFuture(saved))
          .thenApply(Optional::of);
    }
  }

  public RowRestorer(BudgetTable<K> table, Instant takenAt, Ticker ticker, LongSupplier random) {
    this.table = table;
    takenAtMicros = ChronoUnit.MICROS.between(Instant.EPOCH, takenAt);
    editor =
        new Editor<>(() -> table, new ReadGate(AT_ONCE, ticker, new SimpleMeterRegistry()), random);
  }

  /**
   * The saved row, with the pause and the credits of both. It keeps a group that it has joined or
   * left since the backup, since a move back would have to leave that spend behind.
   */
  public CompletionStage<StoredBudget> merged(K key, StoredBudget stored, StoredBudget saved) {
    String group = saved.fields().text(Field.GROUP);
    return group.isEmpty() || group.equals(stored.fields().text(Field.GROUP))
        ? completedFuture(merged(stored, saved, true))
        : hasMovedSince(key).thenApply(moved -> merged(stored, saved, moved));
  }

  private CompletionStage<Boolean> hasMovedSince(K key) {
    String group = Field.GROUP.label();
    return table
        .history(key, Long.MAX_VALUE, Long.MAX_VALUE, MOST_EDITS)
        .thenApply(
            edits ->
                edits.stream()
                    .filter(edit -> edit.atMicros() > takenAtMicros)
                    .anyMatch(
                        edit ->
                            edit.before().containsKey(group) || edit.after().containsKey(group)));
  }

  private static StoredBudget merged(StoredBudget stored, StoredBudget saved, boolean keepsGroup) {
    Map<String, Map<Long, Long>> credits = new HashMap<>(saved.credits());
    credits.putAll(stored.credits());
    Fields fields =
        keepsGroup ? saved.fields().with(Set.of(Field.GROUP), stored.fields()) : saved.fields();
    if (saved.fields().get(Field.GROUP) != null
        && fields.get(Field.GROUP) == null
        && !fields.capped()
        && !fields.deleted()) {
      // It has left the group that was all its budget, so it keeps the caps that it has now.
      fields = stored.fields();
    }
    if (stored.fields().get(Field.PAUSED) instanceof Boolean paused && paused) {
      fields = fields.with(Field.PAUSED, true);
    }
    return stored.with(fields).withCredits(credits);
  }

  public CompletionStage<?> restore(K key, StoredBudget saved) {
    return editor
        .writeTime()
        .thenCompose(
            time ->
                editor
                    .plan(new Restore<>(key, saved, this), CALLER)
                    .thenCompose(plan -> editor.commit(plan, Bookkeeping.none(), CALLER, time)));
  }
}

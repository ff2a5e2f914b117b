package io.budgetcast.server.edit;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.collect.Sets;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.BudgetTable;
import io.budgetcast.server.store.HistoryRecord;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.store.StoredBudget;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * Applies edits to one table. Their work passes the same gate as the computers' reads.
 *
 * <p>A change is noted in the history first and confirmed afterwards. So no change is missing
 * there, and one that may have failed says so.
 */
final class Editor<K> {
  /** An edit, with the row as it was read and as it would be. */
  record Plan<K>(Edit<K> edit, Optional<StoredBudget> before, Optional<StoredBudget> after) {
    /** The groups that gain or lose a member by it. */
    Set<String> groups() {
      String from = groupBefore();
      String to = groupAfter();
      return from.equals(to) ? Set.of() : Sets.difference(Set.of(from, to), Set.of(GroupIds.NONE));
    }

    String groupBefore() {
      return groupOf(before);
    }

    String groupAfter() {
      return groupOf(after);
    }

    boolean leavesGroup() {
      return !groupBefore().isEmpty() && !groupBefore().equals(groupAfter());
    }

    private static String groupOf(Optional<StoredBudget> row) {
      return row.map(stored -> stored.fields().text(Field.GROUP)).orElse(GroupIds.NONE);
    }
  }

  private static final int MOST_ATTEMPTS = 20;

  private final Supplier<BudgetTable<K>> table;
  private final ReadGate gate;
  private final LongSupplier random;

  Editor(Supplier<BudgetTable<K>> table, ReadGate gate, LongSupplier random) {
    this.table = table;
    this.gate = gate;
    this.random = random;
  }

  CompletionStage<Long> writeTime() {
    return table.get().writeTime();
  }

  CompletionStage<Plan<K>> plan(Edit<K> edit, Caller caller) {
    return inTurn(caller, () -> read(edit));
  }

  private CompletionStage<Plan<K>> read(Edit<K> edit) {
    return table
        .get()
        .fetch(edit.key())
        .thenCompose(
            before -> edit.apply(before).thenApply(after -> new Plan<>(edit, before, after)));
  }

  /** Completes with the plan that was carried out in the end. */
  CompletionStage<Plan<K>> commit(
      Plan<K> plan, Bookkeeping<K> books, Caller caller, long writeTime) {
    return inTurn(caller, () -> attempt(plan, books, caller, writeTime, 1));
  }

  private <T> CompletionStage<T> inTurn(Caller caller, Supplier<CompletionStage<T>> work) {
    return gate.submit(
            ReadGate.Lane.NEAR,
            () -> {
              caller.checkWanted().run();
              return work.get();
            })
        .result();
  }

  private CompletionStage<Plan<K>> attempt(
      Plan<K> plan, Bookkeeping<K> books, Caller caller, long writeTime, int attempt) {
    return books
        .prepare(plan, writeTime)
        .thenCompose(
            prepared -> {
              caller.checkWanted().run();
              return noted(plan, caller, writeTime);
            })
        .thenCompose(
            made -> {
              if (made) {
                return books.finish(plan).thenApply(finished -> plan);
              }
              if (attempt == MOST_ATTEMPTS) {
                throw Refusal.unavailable(
                    "others keep changing " + plan.edit().key() + " at the same time");
              }
              caller.checkWanted().run();
              return read(plan.edit())
                  .thenCompose(
                      next ->
                          writeTime()
                              .thenCompose(
                                  time -> attempt(next, books, caller, time, attempt + 1)));
            });
  }

  private CompletionStage<Boolean> noted(Plan<K> plan, Caller caller, long writeTime) {
    K key = plan.edit().key();
    HistoryRecord record =
        Changes.record(plan, caller.name(), writeTime, random.getAsLong()).orElse(null);
    if (record == null) {
      return write(plan, writeTime);
    }
    return table
        .get()
        .addUnconfirmed(key, record)
        .thenCompose(done -> write(plan, writeTime))
        .thenCompose(
            made ->
                made
                    ? table
                        .get()
                        .enforce(key, plan.before(), plan.after(), writeTime, caller.checkWanted())
                        .thenApply(shown -> true)
                    : completedFuture(false))
        .thenCompose(
            made -> table.get().settle(key, record, made).handle((settled, failure) -> made));
  }

  /**
   * A write that does not depend on the row carries the store's time at the call's start. So
   * however late it arrives, it cannot undo a call that began later.
   */
  private CompletionStage<Boolean> write(Plan<K> plan, long writeTime) {
    K key = plan.edit().key();
    Set<Field> overwritten = plan.edit().overwrites(plan.before());
    if (!overwritten.isEmpty()) {
      return table
          .get()
          .write(key, overwritten, plan.after().orElseThrow().fields(), writeTime)
          .thenApply(done -> true);
    }
    if (plan.before().isEmpty() && plan.after().isEmpty()) {
      return table.get().delete(key, writeTime).thenApply(done -> true);
    }
    // Even if nothing differs: a transaction that timed out may be completed by the next one.
    return table.get().swap(key, plan.before(), plan.after());
  }
}

package io.budgetcast.server.edit;

import com.google.common.collect.Iterables;
import com.google.common.collect.Sets;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.store.GroupStore;
import io.budgetcast.server.store.StoredBudget;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.BudgetUpdate;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Creates, changes and deletes groups. */
public final class GroupEditor {
  private static final int MEMBERS_NAMED = 5;

  private final EditTools tools;
  private final Editor<String> editor;
  private final Supplier<CompletionStage<?>> checkRoom;

  /** {@code checkRoom} fails if there may be no further group. */
  public GroupEditor(EditTools tools, Supplier<CompletionStage<?>> checkRoom) {
    this.checkRoom = checkRoom;
    this.tools = tools;
    editor = new Editor<>(tools::groupTable, tools.gate(), tools.random());
  }

  /** Completes with the group as it is afterwards. */
  public CompletionStage<BudgetRow> update(String id, BudgetUpdate given, Caller caller) {
    return apply(id, () -> new Change(id, Update.of(given), tools.placement(), checkRoom), caller)
        .thenApply(plan -> plan.after().orElseThrow().toRow(GroupIds.key(id)));
  }

  public CompletionStage<?> delete(String id, Caller caller) {
    return apply(id, () -> new Delete(id, tools.groups()), caller);
  }

  private CompletionStage<Editor.Plan<String>> apply(
      String id, Supplier<Edit<String>> edit, Caller caller) {
    return Refused.as(
        editor
            .writeTime()
            .thenCompose(
                time ->
                    editor
                        .plan(edit.get(), caller)
                        .thenCompose(
                            plan -> {
                              Moves moves = new Moves(tools, caller);
                              CompletionStage<Editor.Plan<String>> written =
                                  editor.commit(plan, moves.ofGroups(), caller, time);
                              return written
                                  .handle(
                                      (done, failure) ->
                                          Sets.union(moves.changedGroups(), Set.of(id)))
                                  .thenCompose(groups -> tools.announce(new long[0], groups))
                                  .thenCompose(told -> written);
                            })),
        cause -> Wire.invalid("group " + id + ": " + cause.reason() + "; nothing was written"));
  }

  private static RuntimeException missing(String id) {
    return Wire.notFound("group " + id + " does not exist");
  }

  private record Change(
      String key, Update update, Placement placement, Supplier<CompletionStage<?>> checkRoom)
      implements Edit<String> {
    @Override
    public CompletionStage<Optional<StoredBudget>> apply(Optional<StoredBudget> before) {
      update.checkConditions(before, "group " + key);
      boolean creates = !Changes.hasBudget(before);
      if (creates && update.isWithin(Field.PAUSED)) {
        throw missing(key);
      }
      StoredBudget old = before.orElse(StoredBudget.EMPTY);
      StoredBudget after = old.with(update.applyTo(creates ? Fields.NONE : old.fields()));
      CompletionStage<?> room = creates ? checkRoom.get() : CompletableFuture.allOf();
      return room.thenCompose(checked -> placement.checkGroup(key, old.toRow(0), after.toRow(0)))
          .thenApply(checked -> Optional.of(after));
    }
  }

  private record Delete(String key, GroupStore groups) implements Edit<String> {
    @Override
    public CompletionStage<Optional<StoredBudget>> apply(Optional<StoredBudget> before) {
      if (before.isEmpty()) {
        throw missing(key);
      }
      return groups
          .readChildren(key, MEMBERS_NAMED)
          .thenCombine(
              groups.readMembers(key, MEMBERS_NAMED),
              (children, adIds) -> {
                List<String> members =
                    Stream.concat(
                            children.stream().map(child -> "group " + child),
                            Arrays.stream(adIds).mapToObj(adId -> "ad " + adId))
                        .limit(MEMBERS_NAMED + 1)
                        .toList();
                if (!members.isEmpty()) {
                  throw new InvalidRowException(
                      "it has members, also if their budgets are deleted; first move "
                          + String.join(", ", Iterables.limit(members, MEMBERS_NAMED))
                          + (members.size() > MEMBERS_NAMED ? " and the others" : "")
                          + " out of it, which leaves their spend with the groups above");
                }
                return Optional.empty();
              });
    }
  }
}

package io.budgetcast.server.edit;

import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.collect.Sets;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.BudgetField;
import io.budgetcast.v1.BudgetUpdate;
import io.budgetcast.v1.CreditSpendRequest;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeSet;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Changes ads' budgets and credits their spend. All edits of a call are checked before any is
 * written.
 */
public final class AdEditor {
  private static final int ADS_AT_ONCE = 256;

  private final EditTools tools;
  private final Editor<Long> editor;
  private final CreditEdit.Sources spend;

  public AdEditor(EditTools tools) {
    this.tools = tools;
    editor = new Editor<>(tools.ads()::table, tools.gate(), tools.random());
    spend = new CreditEdit.Sources(tools.source(), tools.history(), tools.ticker());
  }

  public CompletionStage<?> put(List<io.budgetcast.v1.Budget> budgets, Caller caller) {
    Placement placement = tools.placement();
    List<Edit<Long>> edits =
        edits(
            "budgets",
            budgets,
            io.budgetcast.v1.Budget::getAdId,
            given -> AdEdits.Put.of(given, placement));
    return namingMissingGroups(apply("budgets", edits, caller), budgets.stream(), placement);
  }

  /** A refusal names the first bad ad alone, and the caller would meet the groups one by one. */
  private static <T> CompletionStage<T> namingMissingGroups(
      CompletionStage<T> work, Stream<io.budgetcast.v1.Budget> given, Placement placement) {
    return work.exceptionallyCompose(
        failure ->
            io.grpc.Status.fromThrowable(failure).getCode() != io.grpc.Status.Code.INVALID_ARGUMENT
                ? failedFuture(failure)
                : placement
                    .missingAmong(
                        given
                            .map(io.budgetcast.v1.Budget::getGroupId)
                            .collect(Collectors.toCollection(TreeSet::new)))
                    .thenCompose(
                        missing ->
                            failedFuture(
                                missing.size() > 1
                                    ? Wire.invalid(
                                        GroupIds.missing(missing) + "; nothing was written")
                                    : failure)));
  }

  /** Completes with the versions afterwards. */
  public CompletionStage<List<Long>> update(
      List<BudgetUpdate> updates, boolean checkOnly, Caller caller) {
    Placement placement = tools.placement();
    List<Edit<Long>> edits =
        edits(
            "updates",
            updates,
            given -> given.getBudget().getAdId(),
            given -> new AdEdits.Change(given.getBudget().getAdId(), Update.of(given), placement));
    return namingMissingGroups(
            checkOnly ? plan("updates", edits, caller) : apply("updates", edits, caller),
            updates.stream()
                .filter(given -> given.getFieldsList().contains(BudgetField.BUDGET_FIELD_GROUP))
                .map(BudgetUpdate::getBudget),
            placement)
        .thenApply(
            plans ->
                plans.stream()
                    .map(plan -> plan.after().orElseThrow().toRow(plan.edit().key()).version())
                    .toList());
  }

  public CompletionStage<?> delete(List<Long> adIds, Caller caller) {
    return apply(
        "ad_ids",
        adIds.stream()
            .distinct()
            .<Edit<Long>>map(adId -> new AdEdits.Delete(adId, tools.moves()))
            .toList(),
        caller);
  }

  /** Completes with whether the credit had been counted already. */
  public CompletionStage<Boolean> credit(CreditSpendRequest request, Caller caller) {
    return apply("", List.of(CreditEdit.of(request, spend)), caller)
        .thenApply(plans -> plans.get(0).before().equals(plans.get(0).after()));
  }

  /**
   * Credits what was spent on the day of an epoch millisecond, and then on the days before.
   *
   * @param sameCredit tells the ids under which the ad may have this credit already
   */
  public CompletionStage<?> correct(
      long adId,
      String id,
      long micros,
      long spentAtMillis,
      Predicate<String> sameCredit,
      Caller caller) {
    CreditEdit.Period period = new CreditEdit.UpTo(spentAtMillis);
    return apply(
        "",
        List.of(new CreditEdit(adId, id, sameCredit, micros, period, "a negative amount", spend)),
        caller);
  }

  private static <T> List<Edit<Long>> edits(
      String list, List<T> items, ToLongFunction<T> adId, Function<T, Edit<Long>> edit) {
    List<Edit<Long>> edits = new ArrayList<>();
    LongOpenHashSet seen = new LongOpenHashSet();
    for (T item : items) {
      try {
        if (!seen.add(adId.applyAsLong(item))) {
          throw new InvalidRowException("the ad is in the request twice");
        }
        edits.add(edit.apply(item));
      } catch (InvalidRowException e) {
        throw refusal(list, edits.size(), adId.applyAsLong(item), e);
      }
    }
    return edits;
  }

  private static RuntimeException refusal(
      String list, int index, long adId, InvalidRowException cause) {
    return Wire.invalid(
        (list.isEmpty() ? "" : list + "[" + index + "], ")
            + "ad "
            + adId
            + ": "
            + cause.reason()
            + "; nothing was written");
  }

  private CompletionStage<List<Editor.Plan<Long>>> apply(
      String list, List<Edit<Long>> edits, Caller caller) {
    return editor
        .writeTime()
        .thenCompose(
            time ->
                plan(list, edits, caller)
                    .thenCompose(
                        plans ->
                            Futures.inChunks(
                                plans, ADS_AT_ONCE, chunk -> commit(chunk, caller, time))));
  }

  private CompletionStage<List<Editor.Plan<Long>>> plan(
      String list, List<Edit<Long>> edits, Caller caller) {
    return Futures.inChunks(
        edits,
        ADS_AT_ONCE,
        chunk ->
            Futures.all(
                chunk,
                edit ->
                    Refused.as(
                        editor.plan(edit, caller),
                        cause -> refusal(list, edits.indexOf(edit), edit.key(), cause))));
  }

  /**
   * A write that failed may have been applied all the same, so the ads are read again either way.
   */
  private CompletionStage<List<Editor.Plan<Long>>> commit(
      List<Editor.Plan<Long>> plans, Caller caller, long time) {
    Moves moves = new Moves(tools, caller);
    CompletionStage<List<Editor.Plan<Long>>> written =
        Futures.all(
            plans,
            plan ->
                Refused.as(
                    editor.commit(plan, moves.ofAds(), caller, time),
                    cause ->
                        Wire.invalid(
                            "ad "
                                + plan.edit().key()
                                + " was changed meanwhile, and now "
                                + cause.reason())));
    return written
        .handle(
            (done, failure) ->
                Stream.concat(plans.stream(), Stream.ofNullable(done).flatMap(List::stream))
                    .flatMap(plan -> plan.groups().stream())
                    .collect(Collectors.toSet()))
        .thenCompose(
            groups ->
                tools.announce(
                    plans.stream().mapToLong(plan -> plan.edit().key()).toArray(),
                    Sets.union(groups, moves.changedGroups())))
        .thenCompose(told -> written);
  }
}

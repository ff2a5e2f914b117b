package io.budgetcast.server.edit;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.store.BudgetPages;
import io.budgetcast.server.store.CurveStore;
import io.budgetcast.server.store.CurveTable;
import io.budgetcast.server.store.GroupStore;
import io.budgetcast.server.wire.Wire;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** Creates, replaces and deletes curves. */
public final class CurveEditor {
  private static final int PAGE = 5000;

  private final CurveTable curves;
  private final GroupStore groups;
  private final BudgetPages budgets;

  public CurveEditor(CurveTable curves, GroupStore groups, BudgetPages budgets) {
    this.curves = curves;
    this.groups = groups;
    this.budgets = budgets;
  }

  public CompletionStage<Void> put(String name, List<Double> weights) {
    Curve curve;
    try {
      if (Set.of(Curve.FLAT_NAME, "none").contains(Curve.checkedName(name))) {
        throw new InvalidRowException("the name " + name + " stands for no curve; choose another");
      }
      curve = new Curve(weights);
    } catch (InvalidRowException e) {
      throw Wire.invalid(e.reason());
    }
    return curves
        .readCurves()
        .thenCompose(
            stored -> {
              if (stored.size() >= CurveStore.MOST_CURVES && !stored.containsKey(name)) {
                throw Wire.invalid(
                    "there can be " + CurveStore.MOST_CURVES + " curves; delete one first");
              }
              return curves.write(name, curve);
            });
  }

  public CompletionStage<Curve> get(String name) {
    return curves
        .readCurves()
        .thenApply(
            stored ->
                Optional.ofNullable(stored.get(name))
                    .orElseThrow(() -> Wire.notFound(Curve.missing(name))));
  }

  /** It reads all budgets, and {@code checkWanted} throws if the caller has gone meanwhile. */
  public CompletionStage<Void> delete(String name, Runnable checkWanted) {
    return get(name)
        .thenCompose(found -> groups.readGroups(Integer.MAX_VALUE))
        .thenAccept(rows -> rows.forEach((id, row) -> checkUnused(name, "group " + id, row)))
        .thenCompose(checked -> checkBudgets(name, OptionalLong.empty(), checkWanted))
        .thenCompose(checked -> curves.delete(name));
  }

  private CompletionStage<Void> checkBudgets(
      String name, OptionalLong after, Runnable checkWanted) {
    checkWanted.run();
    return budgets
        .page(after, PAGE)
        .thenCompose(
            rows -> {
              rows.forEach(row -> checkUnused(name, "ad " + row.getKey(), row.getValue()));
              return rows.size() < PAGE
                  ? CompletableFuture.allOf()
                  : checkBudgets(name, OptionalLong.of(rows.get(PAGE - 1).getKey()), checkWanted);
            });
  }

  private static void checkUnused(String name, String subject, BudgetRow row) {
    if (row instanceof Budget budget && budget.curve("").equals(name)) {
      throw Wire.invalid(
          "curve " + name + " is in use, as by " + subject + "; give that another curve, or none");
    }
  }
}

package io.budgetcast.cli.operate;

import com.google.common.collect.Sets;
import io.budgetcast.cli.sheet.BudgetFile;
import io.budgetcast.cli.sheet.BudgetWriting;
import io.budgetcast.cli.sheet.Change;
import io.budgetcast.cli.sheet.Column;
import io.budgetcast.server.wire.BudgetMessages;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetUpdate;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What one row of an import does to its ad's budget, which may be nothing. */
record ImportStep(BudgetFile.Row row, @Nullable Budget before, Budget after) {
  boolean changes() {
    return !after.equals(before);
  }

  /** Only what differs, so that what others set meanwhile in other columns stays. */
  BudgetUpdate update() {
    return Change.update(after, before == null ? row.change().given() : differences().keySet())
        .setMustExist(before != null)
        .build();
  }

  /** The text before and after, for each column that differs. */
  Map<Column, List<String>> differences() {
    Map<Column, List<String>> differences = new LinkedHashMap<>();
    for (Column column : Sets.union(Column.BASIC, Column.FURTHER)) {
      String was = before == null ? "" : BudgetWriting.text(before, column);
      String is = BudgetWriting.text(after, column);
      // One date is another moment in another zone.
      boolean moved =
          before != null
              && !Objects.equals(
                  BudgetMessages.value(before, column.field()),
                  BudgetMessages.value(after, column.field()));
      if (moved || !was.equals(is)) {
        differences.put(column, List.of(was, is));
      }
    }
    return differences;
  }

  /** Such as "daily 300.00". An ad that leaves its group loses that group's caps. */
  List<String> lostCaps() {
    Budget stored = before;
    return stored == null
        ? List.of()
        : Stream.concat(Column.CAPS.stream(), Stream.of(Column.GROUP))
            .filter(column -> BudgetWriting.text(after, column).isEmpty())
            .filter(column -> !BudgetWriting.text(stored, column).isEmpty())
            .map(column -> column.heading() + " " + BudgetWriting.text(stored, column))
            .toList();
  }

  boolean pauses() {
    return after.getPaused() && (before == null || !before.getPaused());
  }

  boolean resumes() {
    return before != null && before.getPaused() && !after.getPaused();
  }

  boolean leavesNoCap() {
    return unlimited(after);
  }

  static boolean unlimited(Budget budget) {
    return !BudgetMessages.fields(budget).capped() && !budget.hasGroupId();
  }
}

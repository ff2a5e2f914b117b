package io.budgetcast.server.cassandra;

import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.store.HistoryRecord;
import io.budgetcast.server.store.StoredBudget;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * The part of a written change that its row does not show. A field that has a third value by now is
 * not part of it, since a later edit has put that there.
 *
 * @param deletion whether the row should be gone, and is as it was
 */
record HiddenChange(Set<Field> fields, Map<String, Map<Long, Long>> credits, boolean deletion) {
  static HiddenChange of(
      Optional<StoredBudget> before, Optional<StoredBudget> after, Optional<StoredBudget> found) {
    if (after.isEmpty()) {
      return new HiddenChange(
          Set.of(), Map.of(), found.isPresent() && isPartOf(found.get(), before));
    }
    StoredBudget old = before.orElse(StoredBudget.EMPTY);
    StoredBudget now = found.orElse(StoredBudget.EMPTY);
    if (before.isPresent() && found.isEmpty()) {
      // Someone has deleted it since.
      return new HiddenChange(Set.of(), Map.of(), false);
    }
    return new HiddenChange(
        Sets.difference(
            old.fields().differences(after.get().fields()), old.fields().differences(now.fields())),
        Maps.filterKeys(after.get().credits(), id -> !now.credits().containsKey(id)),
        false);
  }

  /** A deletion removes the older cells of a row, and leaves the others. */
  private static boolean isPartOf(StoredBudget found, Optional<StoredBudget> before) {
    Fields old = before.orElse(StoredBudget.EMPTY).fields();
    return before.isPresent()
        && (found.fields().deleted()
            ? found.credits().isEmpty() && found.fields().get(Field.GROUP) == null
            : old.values().entrySet().containsAll(found.fields().values().entrySet()));
  }

  /** Leaves out what later edits have set back to its old value. */
  HiddenChange unlessUndoneBy(List<HistoryRecord> later) {
    Set<String> words = new HashSet<>();
    later.forEach(edit -> words.addAll(Sets.union(edit.before().keySet(), edit.after().keySet())));
    return new HiddenChange(
        Sets.filter(fields, field -> !words.contains(field.label())),
        credits,
        deletion && later.stream().noneMatch(edit -> edit.action().equals("created")));
  }

  boolean isEmpty() {
    return fields.isEmpty() && credits.isEmpty() && !deletion;
  }
}

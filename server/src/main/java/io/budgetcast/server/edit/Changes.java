package io.budgetcast.server.edit;

import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.store.HistoryRecord;
import io.budgetcast.server.store.StoredBudget;
import io.budgetcast.server.wire.Money;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Puts a change into the words of the history, which are part of the stored format. */
final class Changes {
  private Changes() {}

  /** Empty if nothing changes. */
  static Optional<HistoryRecord> record(
      Editor.Plan<?> plan, String who, long atMicros, long nonce) {
    Fields old = plan.before().orElse(StoredBudget.EMPTY).fields();
    Fields now = plan.after().orElse(StoredBudget.EMPTY).fields();
    Map<String, String> before = new HashMap<>();
    Map<String, String> after = new HashMap<>();
    Set<Field> changed = old.differences(now);
    changed.removeIf(field -> !describe(field, old, now, before, after));
    String action = action(plan, changed, after);
    Map<String, Map<Long, Long>> earlier = plan.before().orElse(StoredBudget.EMPTY).credits();
    for (Map.Entry<String, Map<Long, Long>> credit :
        plan.after().orElse(StoredBudget.EMPTY).credits().entrySet()) {
      if (!earlier.containsKey(credit.getKey())) {
        action = "credited";
        after.put("credit", Money.plain(Credits.of(List.of(credit.getValue())).total()));
        after.put("id", credit.getKey());
        after.put("reason", plan.edit().reason());
        after.values().removeIf(String::isEmpty);
      }
    }
    return before.isEmpty()
            && after.isEmpty()
            && hasBudget(plan.before()) == hasBudget(plan.after())
        ? Optional.empty()
        : Optional.of(new HistoryRecord(atMicros, nonce, who, action, before, after, false));
  }

  private static String action(Editor.Plan<?> plan, Set<Field> changed, Map<String, String> after) {
    if (hasBudget(plan.before()) != hasBudget(plan.after())) {
      return hasBudget(plan.after()) ? "created" : "deleted";
    }
    if (changed.equals(Set.of(Field.PAUSED))) {
      return after.isEmpty() ? "resumed" : "paused";
    }
    return "changed";
  }

  static boolean hasBudget(Optional<StoredBudget> row) {
    return row.isPresent() && !row.get().fields().deleted();
  }

  /** Adds the field's texts, if they differ. What is as good as not set is left out. */
  private static boolean describe(
      Field field, Fields old, Fields now, Map<String, String> before, Map<String, String> after) {
    String was = text(field, old.get(field));
    String is = text(field, now.get(field));
    if (was.equals(is)) {
      return false;
    }
    if (!was.isEmpty()) {
      before.put(field.label(), was);
    }
    if (!is.isEmpty()) {
      after.put(field.label(), is);
    }
    return true;
  }

  private static String text(Field field, @Nullable Object value) {
    if (value == null) {
      return "";
    }
    return switch (field.kind) {
      case AMOUNT -> Money.plain((Long) value);
      case TIME -> Instant.ofEpochMilli((Long) value).toString();
      case FLAG -> value.equals(true) ? "yes" : "";
      case PACING ->
          value.equals(Fields.DELETED) || value.equals(Pacing.ASAP.storedName())
              ? ""
              : value.toString();
      case ZONE, SCHEDULE, CURVE, GROUP -> value.toString();
    };
  }
}

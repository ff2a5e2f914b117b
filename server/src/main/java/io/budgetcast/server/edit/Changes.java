package io.budgetcast.server.edit;

import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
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

/** Puts a change into the words of the history, which are part of the stored format. */
final class Changes {
  private Changes() {}

  /** Empty if nothing changes. */
  static Optional<HistoryRecord> record(
      Editor.Plan<?> plan, String who, long atMicros, long nonce) {
    Map<String, String> before = texts(plan.before());
    Map<String, String> after = texts(plan.after());
    Set<String> same = Set.copyOf(Maps.difference(before, after).entriesInCommon().keySet());
    before.keySet().removeAll(same);
    after.keySet().removeAll(same);
    String action = action(plan, Sets.union(before.keySet(), after.keySet()), after);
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

  private static String action(
      Editor.Plan<?> plan, Set<String> changed, Map<String, String> after) {
    if (hasBudget(plan.before()) != hasBudget(plan.after())) {
      return hasBudget(plan.after()) ? "created" : "deleted";
    }
    if (changed.equals(Set.of(Field.PAUSED.word()))) {
      return after.isEmpty() ? "resumed" : "paused";
    }
    return "changed";
  }

  static boolean hasBudget(Optional<StoredBudget> row) {
    return row.isPresent() && !row.get().fields().deleted();
  }

  /** Leaves out what is as good as not set. */
  private static Map<String, String> texts(Optional<StoredBudget> row) {
    Map<String, String> texts = new HashMap<>();
    row.orElse(StoredBudget.EMPTY)
        .fields()
        .values()
        .forEach((field, value) -> texts.put(field.word(), text(field, value)));
    texts.values().removeIf(String::isEmpty);
    return texts;
  }

  private static String text(Field field, Object value) {
    return switch (field) {
      case TOTAL, DAILY, MONTHLY -> Money.plain((Long) value);
      case STARTS_AT, ENDS_AT -> Instant.ofEpochMilli((Long) value).toString();
      case PAUSED -> value.equals(true) ? "yes" : "";
      case PACING ->
          value.equals(Fields.DELETED) || value.equals(Pacing.ASAP.storedName())
              ? ""
              : value.toString();
      case TIME_ZONE, SCHEDULE, GROUP -> value.toString();
    };
  }
}

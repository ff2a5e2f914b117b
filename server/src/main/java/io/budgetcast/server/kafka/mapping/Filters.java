package io.budgetcast.server.kafka.mapping;

import io.budgetcast.server.kafka.decode.BadRecord;
import io.budgetcast.server.kafka.decode.Struct;
import io.budgetcast.server.kafka.decode.Unset;
import io.budgetcast.server.kafka.decode.Unusable;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A mapping's {@code only} and {@code skip} for one scope of an event. */
final class Filters {
  /** What the filters say of a scope. */
  sealed interface Verdict {}

  /** It goes on. */
  record Pass() implements Verdict {}

  /** It is left out on purpose. */
  record Skip(boolean hasAllPaths) implements Verdict {}

  /** It is left out only because it has no such path. */
  record Lacks(String path) implements Verdict {}

  private record Rule(Locator path, Set<String> values) {}

  private static final Verdict PASS = new Pass();

  private final List<Rule> only;
  private final List<Rule> skip;

  /** Whether no deeper scope has a path for {@code only}. */
  private final boolean last;

  Filters(Mapping mapping, FieldPath eventLists, int scope) {
    List<Rule> allOnly = rules(mapping.only(), eventLists);
    only = allOnly.stream().filter(rule -> rule.path.scope() == scope).toList();
    skip =
        rules(mapping.skip(), eventLists).stream()
            .filter(rule -> rule.path.scope() == scope)
            .toList();
    last = allOnly.stream().allMatch(rule -> rule.path.scope() <= scope);
  }

  private static List<Rule> rules(List<Mapping.Filter> filters, FieldPath eventLists) {
    return filters.stream()
        .map(filter -> new Rule(new Locator(filter.path(), eventLists), filter.values()))
        .toList();
  }

  Verdict judge(@Nullable Object[] scopes) {
    if (only.isEmpty() && skip.isEmpty()) {
      return PASS;
    }
    Locator lacking = null;
    boolean skipped = false;
    for (Rule rule : only) {
      Object value = rule.path.find(scopes);
      if (!matches(value, rule)) {
        lacking = isMissing(value) ? rule.path : lacking;
        skipped |= !isMissing(value);
      }
    }
    for (Rule rule : skip) {
      Object value = rule.path.find(scopes);
      skipped |= !(value instanceof Unusable) && matches(value, rule);
    }
    if (skipped) {
      return new Skip(lacking == null && last);
    }
    return lacking == null ? PASS : new Lacks(lacking.toString());
  }

  static boolean isMissing(@Nullable Object value) {
    return value == null
        || (value instanceof List<?> items
            && !items.isEmpty()
            && items.stream().allMatch(Filters::isMissing));
  }

  /** A list matches if one of its items does. */
  private static boolean matches(@Nullable Object value, Rule rule) {
    if (value instanceof Unusable broken) {
      throw new BadRecord(rule.path + " " + broken.reason());
    }
    if (value instanceof List<?> items) {
      for (Object item : items) {
        if (matches(item, rule)) {
          return true;
        }
      }
      return false;
    }
    return (!(value instanceof Struct) && rule.values.contains(Values.text(value)))
        || (value instanceof Unset && rule.values.contains("null"));
  }
}

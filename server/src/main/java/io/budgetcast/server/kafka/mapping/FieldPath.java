package io.budgetcast.server.kafka.mapping;

import com.google.common.base.Splitter;
import io.budgetcast.server.kafka.decode.Struct;
import io.budgetcast.server.kafka.decode.Unusable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where a value is in a record. Names are parted by dots. After a name, {@code [0]} picks one item
 * of a list and {@code []} stands for each.
 */
public record FieldPath(List<Step> steps) {
  /** One move down a tree. */
  public sealed interface Step {}

  record Name(String name) implements Step {}

  record Item(int index) implements Step {}

  record Each() implements Step {}

  static final FieldPath ROOT = new FieldPath(List.of());

  private static final Step EACH = new Each();
  private static final Pattern PART = Pattern.compile("([^.\\[\\]|]*)((?:\\[\\d{0,6}])*)");
  private static final Pattern BRACKETS = Pattern.compile("\\[(\\d*)]");

  /** Throws {@link IllegalArgumentException}. */
  public static FieldPath parse(String text) {
    List<Step> steps = new ArrayList<>();
    for (String part : Splitter.on('.').split(text)) {
      Matcher parts = PART.matcher(part);
      // Only a record that is itself a list has no name before its brackets.
      if (!parts.matches() || part.isEmpty() || (parts.group(1).isEmpty() && !steps.isEmpty())) {
        throw new IllegalArgumentException(
            "\"" + text + "\" is not a path such as price, win.price or wins[].price");
      }
      if (!parts.group(1).isEmpty()) {
        steps.add(new Name(parts.group(1).intern()));
      }
      BRACKETS
          .matcher(parts.group(2))
          .results()
          .map(found -> found.group(1))
          .forEach(index -> steps.add(index.isEmpty() ? EACH : new Item(Integer.parseInt(index))));
    }
    return new FieldPath(List.copyOf(steps));
  }

  List<String> names() {
    return steps.stream()
        .flatMap(step -> step instanceof Name named ? Stream.of(named.name()) : Stream.empty())
        .toList();
  }

  /** The path up to and with its last {@code []}. */
  FieldPath lists() {
    return new FieldPath(steps.subList(0, steps.lastIndexOf(EACH) + 1));
  }

  /** How many times it has {@code []}. */
  int depth() {
    return Collections.frequency(steps, EACH);
  }

  /** The longest beginning of both paths that ends with {@code []}. */
  FieldPath listsSharedWith(FieldPath other) {
    int same = 0;
    while (same < Math.min(steps.size(), other.steps.size())
        && steps.get(same).equals(other.steps.get(same))) {
      same++;
    }
    return new FieldPath(steps.subList(0, same)).lists();
  }

  FieldPath after(FieldPath beginning) {
    return new FieldPath(List.copyOf(steps.subList(beginning.steps.size(), steps.size())));
  }

  /** The parts between one {@code []} and the next, of a path that ends with one. */
  List<FieldPath> splitAtLists() {
    List<FieldPath> parts = new ArrayList<>();
    for (int at = 0, from = 0; at < steps.size(); at++) {
      if (steps.get(at) instanceof Each) {
        parts.add(new FieldPath(List.copyOf(steps.subList(from, at))));
        from = at + 1;
      }
    }
    return parts;
  }

  /** The value at this path, or null. After a {@code []} it is the list of each item's value. */
  @Nullable Object in(@Nullable Object tree) {
    return follow(tree, 0);
  }

  private @Nullable Object follow(@Nullable Object tree, int from) {
    Object value = tree;
    for (int at = from; at < steps.size(); at++) {
      Step step = steps.get(at);
      if (step instanceof Name named) {
        value = field(value, named.name());
      } else if (!(unwrap(value) instanceof List<?> items)) {
        return null;
      } else if (step instanceof Item item) {
        value = item.index() < items.size() ? items.get(item.index()) : null;
      } else {
        int next = at + 1;
        return items.stream().map(each -> follow(each, next)).toList();
      }
    }
    return unwrap(value);
  }

  /** A path may name a wrapper's own field, as in {@code payload.price}, or leave it out. */
  static @Nullable Object field(@Nullable Object tree, String name) {
    if (!(tree instanceof Struct struct)) {
      return tree instanceof Unusable ? tree : null;
    }
    Object value = struct.get(name);
    return value == null && struct.isWrapper() ? field(struct.content(), name) : value;
  }

  static @Nullable Object unwrap(@Nullable Object value) {
    return value instanceof Struct struct && struct.isWrapper() ? unwrap(struct.content()) : value;
  }

  @Override
  public String toString() {
    StringBuilder text = new StringBuilder();
    for (Step step : steps) {
      if (step instanceof Name named) {
        text.append(text.isEmpty() ? "" : ".").append(named.name());
      } else {
        text.append(step instanceof Item item ? "[" + item.index() + "]" : "[]");
      }
    }
    return text.toString();
  }
}

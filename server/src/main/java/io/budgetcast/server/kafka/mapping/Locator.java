package io.budgetcast.server.kafka.mapping;

import com.google.common.collect.Iterables;
import io.budgetcast.server.kafka.decode.Unset;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Finds one of a mapping's values for the event at hand.
 *
 * <p>The scopes of an event are the record, and then the item of each list on the way down to it. A
 * path is followed from the innermost scope that it names.
 */
final class Locator {
  private final String name;
  private final int[] scopeOfPath;
  private final FieldPath[] rests;

  /** For each path whose rest is one name, that name. Most are, and those take a short way. */
  private final @Nullable String[] soleNames;

  /** The paths may go on into lists of their own, and then give a list. */
  Locator(List<FieldPath> paths, FieldPath eventLists) {
    name = paths.stream().map(FieldPath::toString).collect(Collectors.joining(" or "));
    scopeOfPath =
        paths.stream().mapToInt(path -> path.listsSharedWith(eventLists).depth()).toArray();
    rests =
        paths.stream()
            .map(path -> path.after(path.listsSharedWith(eventLists)))
            .toArray(FieldPath[]::new);
    soleNames =
        Arrays.stream(rests)
            .map(rest -> rest.steps().size() == 1 ? Iterables.getFirst(rest.names(), null) : null)
            .toArray(String[]::new);
  }

  /** Leaves out the paths that would give a list. */
  static Locator ofSingleValue(List<FieldPath> paths, FieldPath eventLists) {
    return new Locator(
        paths.stream()
            .filter(path -> path.listsSharedWith(eventLists).equals(path.lists()))
            .toList(),
        eventLists);
  }

  /** The innermost scope that it needs. */
  int scope() {
    return Arrays.stream(scopeOfPath).max().orElse(0);
  }

  /** The outermost scope that it may take its value from. */
  int outermostScope() {
    return Arrays.stream(scopeOfPath).min().orElse(0);
  }

  /** A protobuf field that is unset gives way to a later path that is set. */
  @Nullable Object find(@Nullable Object[] scopes) {
    Object unset = null;
    for (int at = 0; at < rests.length; at++) {
      Object scope = scopes[scopeOfPath[at]];
      String sole = soleNames[at];
      Object value =
          sole == null ? rests[at].in(scope) : FieldPath.unwrap(FieldPath.field(scope, sole));
      if (value instanceof Unset) {
        unset = unset == null ? value : unset;
      } else if (value != null) {
        return value;
      }
    }
    return unset;
  }

  @Override
  public String toString() {
    return name;
  }
}

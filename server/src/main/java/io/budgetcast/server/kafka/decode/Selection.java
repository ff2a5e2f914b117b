package io.budgetcast.server.kafka.decode;

import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The fields that a decoder is to keep, so that a large record costs little more than a small one.
 * A list takes the selection of its elements.
 */
public final class Selection {
  /** Keeps everything. */
  public static final Selection ALL = new Selection(null);

  private final @Nullable Map<String, Selection> fields;

  private Selection(@Nullable Map<String, Selection> fields) {
    this.fields = fields;
  }

  /** Keeps all that lies at the end of each path of names. */
  public static Selection of(Collection<List<String>> paths) {
    if (paths.stream().anyMatch(List::isEmpty)) {
      return ALL;
    }
    Map<String, Selection> fields = new HashMap<>();
    paths.stream()
        .collect(
            Collectors.groupingBy(
                path -> path.get(0),
                Collectors.mapping(path -> path.subList(1, path.size()), Collectors.toList())))
        .forEach((name, rests) -> fields.put(name.intern(), of(rests)));
    return new Selection(fields);
  }

  /** Null for a field that is not wanted. */
  @Nullable Selection field(String name) {
    return fields == null ? this : fields.get(name);
  }
}

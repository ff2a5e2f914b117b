package io.budgetcast.server.kafka.mapping;

import io.budgetcast.server.kafka.decode.Selection;
import java.time.ZoneId;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Where a topic's records have each value, and which of them count. Of several paths for one value,
 * the first that a record has is used.
 *
 * @param microsExponent an amount times ten to this power is micros
 * @param millisExponent the same for a time that is a number, and milliseconds
 * @param zone of a time that names none
 * @param eventId empty if no repeats are dropped
 * @param only an event is skipped unless each of these holds
 * @param skip and if any of these holds
 */
public record Mapping(
    List<FieldPath> adId,
    List<FieldPath> amount,
    int microsExponent,
    List<FieldPath> time,
    int millisExponent,
    ZoneId zone,
    List<FieldPath> eventId,
    List<Filter> only,
    List<Filter> skip) {
  /** Holds if the path has one of the values. A missing value is "null". */
  public record Filter(List<FieldPath> path, Set<String> values) {}

  /** Throws {@link IllegalArgumentException} if no record could have an event. */
  public Mapping {
    List<FieldPath> lists = eventLists(adId, amount);
    if (lists.isEmpty()) {
      throw new IllegalArgumentException(
          "the ad and the amount are in different lists, so neither says which belong together");
    }
    for (List<FieldPath> paths : List.of(time, eventId)) {
      if (!paths.isEmpty() && lists.stream().noneMatch(each -> reaches(paths, each))) {
        throw new IllegalArgumentException(
            paths.get(0) + " is in another list than the ad and the amount");
      }
    }
  }

  /**
   * The paths whose items may be the events, the deepest first. The root stands for a record that
   * is one event.
   */
  List<FieldPath> eventLists() {
    return eventLists(adId, amount);
  }

  private static List<FieldPath> eventLists(List<FieldPath> adId, List<FieldPath> amount) {
    return Stream.concat(amount.stream(), adId.stream())
        .map(FieldPath::lists)
        .distinct()
        .filter(lists -> reaches(adId, lists) && reaches(amount, lists))
        .sorted(Comparator.comparingInt(FieldPath::depth).reversed())
        .toList();
  }

  /** Whether one of the paths gives a single value for each item of these lists. */
  private static boolean reaches(List<FieldPath> paths, FieldPath lists) {
    return paths.stream().anyMatch(path -> path.listsSharedWith(lists).equals(path.lists()));
  }

  Selection selection() {
    return Selection.of(
        Stream.concat(
                Stream.of(adId, amount, time, eventId),
                Stream.concat(only.stream(), skip.stream()).map(Filter::path))
            .flatMap(List::stream)
            .map(FieldPath::names)
            .toList());
  }
}

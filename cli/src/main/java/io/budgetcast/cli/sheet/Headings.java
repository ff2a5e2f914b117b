package io.budgetcast.cli.sheet;

import io.budgetcast.cli.table.Line;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Which cell of a row means what, by a file's header and the flags. Places count from 0. */
final class Headings {

  private final Line header;
  private final List<String> texts;
  private final ImportOptions options;
  private final Map<Column, Integer> places = new TreeMap<>();
  private final Map<RowFilter, Integer> filters = new LinkedHashMap<>();
  private final Map<Integer, String> unread = new TreeMap<>();
  private final List<String> ignored = new ArrayList<>();
  private final List<String> problems = new ArrayList<>();
  private OptionalInt status = OptionalInt.empty();

  Headings(Line header, ImportOptions options) {
    this.header = header;
    this.texts = header.texts();
    this.options = options;
    options
        .headings()
        .forEach((column, heading) -> find(heading).ifPresent(place -> places.put(column, place)));
    if (options.statusHeading() != null) {
      status = find(options.statusHeading());
    }
    for (RowFilter filter : options.filters()) {
      find(filter.heading()).ifPresent(place -> filters.put(filter, place));
    }
    for (int place = 0; place < texts.size(); place++) {
      if (!isRead(place) && !texts.get(place).isEmpty()) {
        readByName(place, texts.get(place));
      }
    }
    unread.values().forEach(this::checkNotMeant);
  }

  int row() {
    return header.number();
  }

  int width() {
    return texts.size();
  }

  String text(int place) {
    return texts.get(place);
  }

  /** In the order of {@link Column}, so the id comes first. */
  Map<Column, Integer> places() {
    return places;
  }

  OptionalInt status() {
    return status;
  }

  Map<RowFilter, Integer> filters() {
    return filters;
  }

  /** The columns that are left out although no flag says so. */
  Map<Integer, String> unread() {
    return unread;
  }

  /** The headings of all columns that are left out. */
  List<String> ignored() {
    List<String> all = new ArrayList<>(ignored);
    unread.forEach(
        (place, heading) -> {
          if (!filters.containsValue(place)) {
            all.add(heading);
          }
        });
    return all;
  }

  /**
   * The headings that are read as caps although flags map others. In a platform's report, "Total"
   * may well be the spend.
   */
  List<String> capsByName() {
    return places.keySet().stream()
        .filter(column -> Column.CAPS.contains(column) && !options.headings().containsKey(column))
        .filter(column -> !options.headings().isEmpty())
        .map(column -> text(Objects.requireNonNull(places.get(column))))
        .toList();
  }

  List<String> problems() {
    return problems;
  }

  /** Whether a row can be read, which needs every column that a flag names. */
  boolean isComplete() {
    return places.containsKey(Column.AD_ID)
        && places.keySet().containsAll(options.headings().keySet())
        && filters.keySet().containsAll(options.filters())
        && (options.statusHeading() == null || status.isPresent());
  }

  static String quoted(List<String> headings) {
    return headings.stream()
        .filter(heading -> !heading.isEmpty())
        .limit(60)
        .map(heading -> "\"" + heading + "\"")
        .collect(Collectors.joining(", "));
  }

  private boolean isRead(int place) {
    return places.containsValue(place) || status.equals(OptionalInt.of(place));
  }

  private OptionalInt find(String heading) {
    int[] found =
        IntStream.range(0, texts.size())
            .filter(place -> Column.bare(texts.get(place)).equals(Column.bare(heading)))
            .toArray();
    if (found.length == 0) {
      problems.add("no column is headed \"" + heading + "\"; the header has " + quoted(texts));
    } else if (found.length > 1) {
      problems.add("the header has \"" + heading + "\" twice; remove or rename one");
    }
    return Arrays.stream(found).findFirst();
  }

  private void readByName(int place, String heading) {
    Column column = Column.headed(heading).orElse(null);
    boolean isStatus = ImportOptions.namesStatus(heading);
    if ((column != Column.AD_ID
            && options.ignoredColumns().stream().anyMatch(heading::equalsIgnoreCase))
        || (column != null && options.headings().containsKey(column))
        || (isStatus && options.statusHeading() != null)) {
      ignored.add(heading);
    } else if (column != null) {
      if (places.putIfAbsent(column, place) != null) {
        problems.add("the header has " + column.heading() + " twice; remove or rename one");
      }
    } else if (isStatus && status.isPresent()) {
      problems.add(
          "two columns give a state; pick one, as with --column status=\"" + heading + "\"");
    } else if (isStatus) {
      status = OptionalInt.of(place);
    } else {
      unread.put(place, heading);
    }
  }

  /** The column that a heading of the user's own seems to stand for, if the file lacks it. */
  Optional<String> seemsToMean(String heading) {
    return Column.ALL.stream()
        .filter(column -> !places.containsKey(column) && column.resembles(heading))
        .map(Column::heading)
        .findFirst()
        .or(
            () ->
                Column.words(heading)
                    .filter(word -> word.matches("budget|cap|amount|limit"))
                    .filter(word -> Collections.disjoint(places.keySet(), Column.CAPS))
                    .findAny()
                    .map(word -> "total or daily"));
  }

  private void checkNotMeant(String heading) {
    seemsToMean(heading)
        .ifPresent(
            meant ->
                problems.add(
                    ("the column \"%1$s\" would be left out; rename it to %2$s, read it with %3$s,"
                            + " or confirm with --ignore-column \"%1$s\"")
                        .formatted(heading, meant, flag(meant, heading))));
  }

  /** Takes what {@link #seemsToMean} gives. */
  static String flag(String meant, String heading) {
    return Arrays.stream(meant.split(" or ", -1))
        .map(column -> "--column " + column + "=\"" + heading + "\"")
        .collect(Collectors.joining(" or "));
  }
}

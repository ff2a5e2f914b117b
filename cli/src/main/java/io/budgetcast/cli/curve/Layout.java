package io.budgetcast.cli.curve;

import io.budgetcast.cli.table.Cell;
import io.budgetcast.cli.table.Line;
import io.budgetcast.cli.table.Table;
import io.budgetcast.cli.table.Unreadable;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Where a sheet has its days, hours and weights. It is a list with a row for each hour, or a grid
 * with either the days or the hours across.
 *
 * @param day the column of the days, or -1 if they are across or all days are alike
 * @param hour the column of the hours, or -1 if they are across
 * @param weights the columns that hold weights
 */
record Layout(Table table, int day, int hour, List<Integer> weights) {
  /** One weight. The day is empty if it stands for all. */
  record Entry(int row, String day, String hour, Cell weight) {}

  private static final Set<String> DAY_HEADINGS =
      Set.of("day", "dow", "weekday", "dayofweek", "dayoftheweek");
  private static final Set<String> HOUR_HEADINGS =
      Set.of("hour", "hr", "hourofday", "houroftheday", "time");
  private static final Pattern WEIGHT_HEADING =
      Pattern.compile(".*(weight|share|traffic|requests|impressions).*");

  /**
   * Empty if the table's header is not that of a curve. {@code column} names that of the weights.
   */
  static Optional<Layout> of(Table table, @Nullable String column) {
    List<String> headings = table.header().texts();
    int day = first(columns(headings, text -> DAY_HEADINGS.contains(bare(text))));
    int hour = first(columns(headings, text -> HOUR_HEADINGS.contains(bare(text))));
    List<Integer> days = columns(headings, text -> WeekHours.named(text).isPresent());
    List<Integer> hours = columns(headings, WeekHours::looksLikeHour);
    if (days.size() > 1) {
      return Optional.of(new Layout(table, -1, Math.max(0, hour), days));
    }
    if (hours.size() >= WeekHours.DAY_HOURS) {
      return Optional.of(new Layout(table, Math.max(0, day), -1, hours));
    }
    if (hour < 0) {
      return Optional.empty();
    }
    List<Integer> others = new ArrayList<>(columns(headings, text -> !text.isEmpty()));
    others.removeAll(List.of(day, hour));
    List<Integer> chosen =
        column != null
            ? columns(headings, text -> bare(text).equals(bare(column)))
            : others.size() == 1
                ? others
                : columns(headings, text -> WEIGHT_HEADING.matcher(bare(text)).matches());
    if (chosen.size() != 1) {
      throw new Unreadable(
          "it is not clear which column has the weights; name one with --column: "
              + String.join(", ", others.stream().map(headings::get).toList()));
    }
    return Optional.of(new Layout(table, day, hour, chosen));
  }

  static List<Integer> columns(List<String> headings, Predicate<String> wanted) {
    return IntStream.range(0, headings.size())
        .filter(place -> wanted.test(headings.get(place)))
        .boxed()
        .toList();
  }

  private static int first(List<Integer> places) {
    return places.isEmpty() ? -1 : places.get(0);
  }

  static String bare(String heading) {
    return heading.toLowerCase(Locale.ROOT).replaceAll("[^\\p{L}\\p{N}]", "");
  }

  /** Throws {@link Unreadable}. */
  List<Entry> entriesOf(Line row) {
    List<String> headings = table.header().texts();
    if (!table.cellsKeepTheirColumns()
        && row.texts().stream().skip(headings.size()).anyMatch(text -> !text.isEmpty())) {
      throw new Unreadable("it has more cells than the header; quote numbers that have a comma");
    }
    boolean daysAcross = day < 0 && weights.size() > 1;
    return weights.stream()
        .map(
            place ->
                new Entry(
                    row.number(),
                    daysAcross ? headings.get(place) : day < 0 ? "" : cell(row, day).value(),
                    hour < 0 ? headings.get(place) : cell(row, hour).value(),
                    cell(row, place)))
        .toList();
  }

  /** Whether the row sums the others up. */
  boolean isTotal(Line row) {
    return row.texts().stream()
        .limit(Math.max(day, hour) + 1L)
        .anyMatch(text -> bare(text).matches("(grand)?totals?|sum"));
  }

  private Cell cell(Line row, int place) {
    if (place >= row.cells().size() || row.cells().get(place).value().isEmpty()) {
      throw new Unreadable(
          "column " + (place + 1) + " is empty; write 0 for an hour without traffic");
    }
    return row.cells().get(place);
  }
}

package io.budgetcast.cli.curve;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.primitives.Doubles;
import com.google.common.primitives.Ints;
import io.budgetcast.cli.sheet.Amounts.DecimalMark;
import io.budgetcast.cli.table.Line;
import io.budgetcast.cli.table.Table;
import io.budgetcast.cli.table.Unreadable;
import io.budgetcast.server.budget.Curve;
import java.nio.charset.Charset;
import java.time.DayOfWeek;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Reads a curve's weights from a CSV file or a workbook, as its flags say. */
public final class CurveSheet {
  @Option(
      names = "--column",
      paramLabel = "HEADING",
      description = "The column that has the weights.")
  private @Nullable String column;

  @Option(
      names = "--where",
      paramLabel = "HEADING=VALUE",
      description = "Read only the rows that have this value.")
  private Map<String, String> where = new LinkedHashMap<>();

  @Option(
      names = "--first-day",
      paramLabel = "DAY",
      description = "The day with the lowest number (mon, if they go from 1 to 7).")
  private @Nullable String firstDay;

  @Option(
      names = "--decimal",
      paramLabel = "point|comma",
      description = "The decimal mark, if no weight shows it.")
  private @Nullable DecimalMark mark;

  @Option(names = "--sheet", paramLabel = "NAME", description = "The workbook's sheet.")
  private @Nullable String sheet;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "The character set of text that is not Unicode.")
  private @Nullable Charset encoding;

  /** The same as with one {@code --where}. */
  public static CurveSheet where(String heading, String value) {
    CurveSheet options = new CurveSheet();
    options.where.put(heading, value);
    return options;
  }

  /** From Monday's midnight on. {@code notes} hears what was assumed. Throws {@link Unreadable}. */
  public List<Double> read(byte[] bytes, Consumer<String> notes) {
    List<Layout.Entry> entries = entries(layout(bytes));
    Weights numbers = new Weights(Lists.transform(entries, Layout.Entry::weight), mark);
    int lowest = entries.stream().anyMatch(entry -> entry.day().equals("0")) ? 0 : 1;
    DayOfWeek first = firstDay(entries, lowest, notes);
    double[] weights = new double[Curve.HOURS];
    int[] rows = new int[Curve.HOURS];
    for (Layout.Entry entry : entries) {
      try {
        for (DayOfWeek day :
            entry.day().isEmpty()
                ? List.of(DayOfWeek.values())
                : List.of(WeekHours.day(entry.day(), lowest, first))) {
          int hour = (day.getValue() - 1) * WeekHours.DAY_HOURS + WeekHours.hour(entry.hour());
          if (rows[hour] != 0) {
            throw new Unreadable(
                name(hour)
                    + " is in row "
                    + rows[hour]
                    + " too; if the file has several curves, pick one with --where");
          }
          rows[hour] = entry.row();
          weights[hour] = numbers.of(entry.weight());
        }
      } catch (Unreadable e) {
        throw inRow(entry.row(), e);
      }
    }
    int missing = Ints.indexOf(rows, 0);
    if (missing >= 0) {
      throw new Unreadable(
          name(missing)
              + " has no weight; a curve needs every hour, with 0 for one without traffic");
    }
    return Doubles.asList(weights);
  }

  private Layout layout(byte[] bytes) {
    Map<String, Layout> bySheet = new LinkedHashMap<>();
    for (Table table : Table.readings(bytes, encoding, sheet)) {
      if (!bySheet.containsKey(table.sheetName())) {
        Layout.of(table, column).ifPresent(layout -> bySheet.put(table.sheetName(), layout));
      }
    }
    if (bySheet.size() > 1) {
      throw new Unreadable(
          "several sheets have a curve; name one with --sheet: "
              + String.join(", ", bySheet.keySet()));
    }
    return bySheet.values().stream()
        .findAny()
        .orElseThrow(
            () ->
                new Unreadable(
                    "no header was found; it needs the columns day, hour and weight, or the days or the hours across"));
  }

  private List<Layout.Entry> entries(Layout layout) {
    Predicate<Line> wanted = filter(layout.table().header().texts());
    List<Layout.Entry> entries = new ArrayList<>();
    layout
        .table()
        .forEachRow(
            row -> {
              // Any beyond a curve's hours repeat one, which the first of them is enough to show.
              if (!row.isBlank()
                  && !layout.isTotal(row)
                  && wanted.test(row)
                  && entries.size() <= Curve.HOURS) {
                try {
                  entries.addAll(layout.entriesOf(row));
                } catch (Unreadable e) {
                  throw inRow(row.number(), e);
                }
              }
            });
    if (entries.isEmpty()) {
      throw new Unreadable(
          where.isEmpty() ? "it has no rows below its header" : "no row matches --where");
    }
    return entries;
  }

  private Predicate<Line> filter(List<String> headings) {
    Predicate<Line> wanted = row -> true;
    for (Map.Entry<String, String> term : where.entrySet()) {
      int place =
          Layout.columns(headings, text -> Layout.bare(text).equals(Layout.bare(term.getKey())))
              .stream()
              .findFirst()
              .orElseThrow(
                  () -> new Unreadable(term.getKey(), "of --where is not among the headings"));
      wanted =
          wanted.and(
              row ->
                  term.getValue().strip().equalsIgnoreCase(Iterables.get(row.texts(), place, "")));
    }
    return wanted;
  }

  private DayOfWeek firstDay(List<Layout.Entry> entries, int lowest, Consumer<String> notes) {
    if (firstDay != null) {
      String given = firstDay;
      return WeekHours.named(given)
          .orElseThrow(() -> new Unreadable(given, "of --first-day is no day; write mon to sun"));
    }
    if (lowest == 0) {
      throw new Unreadable("day 0 may be Sunday or Monday; say which with --first-day");
    }
    if (entries.stream().anyMatch(entry -> entry.day().equals("1"))) {
      notes.accept("Day 1 was read as Monday; --first-day can say otherwise.");
    }
    return DayOfWeek.MONDAY;
  }

  private static Unreadable inRow(int row, Unreadable cause) {
    return new Unreadable("row " + row + ": " + cause.problem());
  }

  /** Such as "mon". */
  public static String dayOf(int hourOfWeek) {
    return DayOfWeek.of(hourOfWeek / WeekHours.DAY_HOURS + 1)
        .name()
        .substring(0, 3)
        .toLowerCase(Locale.ROOT);
  }

  /** Such as "mon 09:00". */
  public static String name(int hourOfWeek) {
    return String.format(
        Locale.ROOT, "%s %02d:00", dayOf(hourOfWeek), hourOfWeek % WeekHours.DAY_HOURS);
  }
}

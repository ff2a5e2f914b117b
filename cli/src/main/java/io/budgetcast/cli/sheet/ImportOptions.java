package io.budgetcast.cli.sheet;

import io.budgetcast.cli.table.Unreadable;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that settle what a file does not show. Null leaves a question to the file. */
public final class ImportOptions {
  /** What an empty cell does to the stored value. */
  enum EmptyCell {
    CLEARS,
    KEEPS
  }

  private final Map<Column, String> headings = new TreeMap<>();
  private final List<RowFilter> filters = new ArrayList<>();
  private @Nullable String statusHeading;

  @Option(
      names = "--column",
      paramLabel = "NAME=HEADING",
      description = "Read a column under your own heading, as in ad_id=\"Campaign ID\".")
  private List<String> columnFlags = new ArrayList<>();

  @Option(
      names = "--where",
      paramLabel = "HEADING=VALUE",
      description = "Read only such rows, or with != only the others.")
  private List<String> whereFlags = new ArrayList<>();

  @Option(names = "--sheet", paramLabel = "NAME", description = "The sheet of a workbook.")
  @Nullable String sheet;

  @Option(
      names = "--empty",
      paramLabel = "clears|keeps",
      description = "What an empty cell does to the stored value (clears).")
  EmptyCell empty = EmptyCell.CLEARS;

  @Option(
      names = "--decimal",
      paramLabel = "point|comma",
      description = "The decimal mark, for amounts like 1,234.")
  Amounts.@Nullable DecimalMark decimal;

  @Option(
      names = "--dates",
      paramLabel = "dmy|mdy|ymd",
      description = "The order in dates like 03/04/2027.")
  Moments.@Nullable DateOrder dates;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "The code page, such as windows-1251.")
  @Nullable Charset encoding;

  @Option(names = "--exact-ids", description = "Accept long ids that look rounded.")
  boolean exactIds;

  @Option(names = "--ignore-column", paramLabel = "HEADING", description = "Leave a column out.")
  private List<String> ignoredColumns = new ArrayList<>();

  static boolean namesStatus(String heading) {
    return Column.bare(heading).matches("status|state");
  }

  /** Parses --column and --where, for the methods below. Throws {@link Unreadable}. */
  void parse() {
    headings.clear();
    filters.clear();
    statusHeading = null;
    columnFlags.forEach(this::parseColumn);
    whereFlags.forEach(flag -> filters.add(RowFilter.parse(flag)));
  }

  private void parseColumn(String flag) {
    String[] parts = flag.split("=", 2);
    Column column = Column.headed(parts[0]).orElse(null);
    if (parts.length < 2 || parts[1].isBlank() || (column == null && !namesStatus(parts[0]))) {
      throw new Unreadable(
          "--column " + flag,
          Column.ALL.stream()
              .map(Column::heading)
              .collect(
                  Collectors.joining(", ", "is not NAME=HEADING, where NAME is ", " or status")));
    }
    if (column == null ? statusHeading != null : headings.containsKey(column)) {
      throw new Unreadable("--column names " + parts[0] + " twice");
    }
    if (column == null) {
      statusHeading = parts[1];
    } else {
      headings.put(column, parts[1]);
    }
  }

  Map<Column, String> headings() {
    return headings;
  }

  @Nullable String statusHeading() {
    return statusHeading;
  }

  List<RowFilter> filters() {
    return filters;
  }

  List<String> ignoredColumns() {
    return ignoredColumns;
  }
}

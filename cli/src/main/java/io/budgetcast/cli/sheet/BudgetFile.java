package io.budgetcast.cli.sheet;

import io.budgetcast.cli.table.Decoding;
import io.budgetcast.cli.table.Unreadable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.EnumMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;
import org.jspecify.annotations.Nullable;

/** The rows of a CSV file of budgets, and all that is wrong with them. */
public final class BudgetFile {
  /** What settles the things that a file does not show. Null leaves one to the file. */
  public record Options(
      @Nullable Charset encoding,
      Amounts.@Nullable DecimalMark decimal,
      Moments.@Nullable DateOrder dates,
      boolean exactIds,
      List<String> ignoredColumns) {}

  /** Rows are numbered as in a spreadsheet. */
  public record Row(int number, Change change) {}

  private static final int LONGEST_CELL = 100;
  private static final Pattern TEXT_MARK = Pattern.compile("'(.*)|=\"(.*)\"");
  private static final Pattern SPACES = Pattern.compile("[\\h\\v]+");
  private static final Pattern INVISIBLE = Pattern.compile("\\p{Cf}");

  private final Options options;
  private final Map<Column, Integer> places = new EnumMap<>(Column.class);
  private final List<String> ignored = new ArrayList<>();
  private final Map<Long, Row> rows = new LinkedHashMap<>();
  private final List<Row> bareIds = new ArrayList<>();
  private final AdIds ids = new AdIds();
  private final Problems problems = new Problems();

  /** Throws {@link Unreadable} if there is no table to read. */
  public BudgetFile(byte[] bytes, Options options) {
    this.options = options;
    String text = Decoding.text(bytes, options.encoding());
    Header header = Header.find(text);
    int row = header.row();
    try (CSVParser parser = CSVParser.parse(text.substring(header.offset()), header.format())) {
      Iterator<CSVRecord> records = parser.iterator();
      List<String> headings = records.next().toList();
      readHeader(row++, headings);
      checkTitle(text.substring(0, header.offset()), header);
      for (; records.hasNext(); row++) {
        readRow(row, records.next(), headings.size());
      }
    } catch (IOException | UncheckedIOException e) {
      problems.add(row, null, "a cell's quotation marks do not pair up; the file may be cut short");
    }
    for (Row bare : options.exactIds() ? List.<Row>of() : bareIds) {
      if (ids.mayBeRounded(bare.change().adId())) {
        problems.add(
            bare.number(),
            Column.AD_ID,
            bare.change().adId()
                + " looks rounded, as spreadsheets keep 15 digits; format the column as text and enter the ids again, or confirm them with --exact-ids");
      }
    }
    if (rows.isEmpty() && problems.count() == 0 && !places.keySet().containsAll(Column.BASIC)) {
      problems.add(header.row(), null, "there is no budget below the header");
    }
  }

  public Collection<Row> rows() {
    return rows.values();
  }

  public Problems problems() {
    return problems;
  }

  /** The headings of the columns that were not read. */
  public List<String> ignored() {
    return ignored;
  }

  private void readHeader(int row, List<String> headings) {
    List<String> unknown = new ArrayList<>();
    for (int place = 0; place < headings.size(); place++) {
      String heading = clean(headings.get(place));
      Column column = Column.headed(heading).orElse(null);
      if (column != Column.AD_ID
          && options.ignoredColumns().stream().anyMatch(heading::equalsIgnoreCase)) {
        ignored.add(heading);
      } else if (column != null && places.putIfAbsent(column, place) != null) {
        problems.add(row, column, "the header has it twice; remove or rename one");
      } else if (column == null && !heading.isEmpty()) {
        unknown.add(heading);
      }
    }
    ignored.addAll(unknown);
    boolean capless =
        Collections.disjoint(places.keySet(), Set.of(Column.TOTAL, Column.DAILY, Column.MONTHLY));
    for (String heading : unknown) {
      Arrays.stream(Column.values())
          .filter(column -> !places.containsKey(column) && column.resembles(heading))
          .map(Column::heading)
          .findFirst()
          .or(
              () ->
                  Column.words(heading)
                      .filter(word -> capless && word.matches("budget|cap|amount|limit"))
                      .findAny()
                      .map(word -> "total or daily"))
          .ifPresent(
              meant ->
                  problems.add(
                      row,
                      null,
                      "the column \""
                          + heading
                          + "\" would be left out; rename it to "
                          + meant
                          + ", or confirm with --ignore-column \""
                          + heading
                          + "\""));
    }
  }

  /** Sorting a sheet, or pasting one below another, can leave budgets above the header. */
  private void checkTitle(String title, Header header) {
    int place = places.getOrDefault(Column.AD_ID, 0);
    List<String> lines = title.lines().toList();
    for (int line = 0; line < lines.size(); line++) {
      List<String> cells =
          header.firstRecord(lines.get(line)).stream().map(BudgetFile::clean).toList();
      if (place < cells.size()
          && cells.get(place).matches("'?-?\\d+")
          && cells.stream().filter(cell -> !cell.isEmpty()).count() > 1) {
        problems.add(
            line + 1,
            null,
            "it looks like a budget, but the header is in row "
                + header.row()
                + "; keep one header, above all budgets");
      }
    }
  }

  private void readRow(int number, CSVRecord record, int width) {
    if (record.stream().allMatch(cell -> clean(cell).isEmpty())) {
      return;
    }
    if (record.size() != width) {
      problems.add(
          number,
          null,
          "it has "
              + record.size()
              + " cells, but the header has "
              + width
              + (record.size() > width
                  ? "; put quotation marks around a cell that holds the delimiter"
                  : "; add the empty cells, or remove the row"));
      return;
    }
    if (places.values().stream().allMatch(place -> clean(record.get(place)).isEmpty())) {
      return;
    }
    Change change = null;
    for (Map.Entry<Column, Integer> place : places.entrySet()) {
      String cell = clean(record.get(place.getValue()));
      Matcher marked = TEXT_MARK.matcher(cell);
      boolean isText = marked.matches();
      String text = isText ? Objects.requireNonNullElse(marked.group(1), marked.group(2)) : cell;
      try {
        if (text.length() > LONGEST_CELL && place.getKey() != Column.SCHEDULE) {
          throw new Unreadable(text, "is too long");
        }
        if (change == null) {
          change = begin(number, text, isText);
        } else {
          change.set(
              place.getKey(),
              text,
              amount -> Amounts.cell(amount, options.decimal()),
              options.dates());
        }
      } catch (Unreadable e) {
        String hint =
            Column.FURTHER.contains(place.getKey())
                ? "; if the column means something else, use --ignore-column "
                    + place.getKey().heading()
                : "";
        problems.add(number, place.getKey(), e.problem() + hint);
        if (change == null) {
          return;
        }
      }
    }
  }

  private Change begin(int number, String id, boolean isText) {
    Row row = new Row(number, new Change(ids.read(id, isText)));
    Row earlier = rows.putIfAbsent(row.change().adId(), row);
    if (earlier != null) {
      throw new Unreadable(
          "ad "
              + row.change().adId()
              + " is in row "
              + earlier.number()
              + " too; remove one of them");
    }
    if (!isText) {
      bareIds.add(row);
    }
    return row.change();
  }

  private static String clean(String cell) {
    return SPACES.matcher(INVISIBLE.matcher(cell).replaceAll("")).replaceAll(" ").strip();
  }
}

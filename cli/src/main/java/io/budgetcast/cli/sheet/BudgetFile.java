package io.budgetcast.cli.sheet;

import io.budgetcast.cli.table.Cell;
import io.budgetcast.cli.table.Line;
import io.budgetcast.cli.table.Table;
import io.budgetcast.cli.table.Unreadable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The budgets in a CSV file or a workbook, and all that is wrong or remarkable about them. */
public final class BudgetFile {
  /**
   * One ad's row.
   *
   * @param number as in a spreadsheet
   * @param saysRunning whether its state is one such as "enabled"
   */
  public record Row(int number, Change change, boolean saysRunning) {}

  private static final int MOST_FILTERED_VALUES = 10;
  private static final Pattern TOTAL =
      Pattern.compile(
          "(?iu)((grand|sub)[- ]?)?(totals?|totale|sum|summe|gesamt\\p{L}*|totaal)(\\P{L}.{0,99})?|.{1,99} totals?:?");

  private final ImportOptions options;
  private final Headings headings;
  private final int idPlace;
  private final RowReader cells;
  private final Map<Long, Row> rows = new LinkedHashMap<>();
  private final List<Row> bareIds = new ArrayList<>();
  private final AdIds ids = new AdIds();
  private final Problems problems = new Problems();
  private final NamedItems totals = new NamedItems();
  private final NamedItems hiddenRows = new NamedItems();
  private final Set<String> filteredValues = new LinkedHashSet<>();
  private final Optional<String> chosenSheet;
  private final boolean rowsMayBeLonger;
  private int filteredOut;
  private int lastRow;

  /** Throws {@link Unreadable} if there is no table to read, or a flag is malformed. */
  public BudgetFile(byte[] bytes, ImportOptions options) {
    this.options = options;
    options.parse();
    List<Table> readings = Table.readings(bytes, options.encoding, options.sheet);
    Table table = HeaderSearch.best(readings, options);
    chosenSheet =
        Optional.of(table.sheetName())
            .filter(name -> readings.stream().anyMatch(other -> !other.sheetName().equals(name)));
    rowsMayBeLonger = table.cellsKeepTheirColumns();
    headings = new Headings(table.header(), options);
    idPlace = Objects.requireNonNull(headings.places().get(Column.AD_ID));
    cells = new RowReader(headings, options, problems);
    lastRow = headings.row();
    headings.problems().forEach(problem -> problems.add(headings.row(), null, problem));
    if (headings.isComplete()) {
      table.title().forEach(this::checkTitle);
      try {
        table.forEachRow(this::readRow);
      } catch (Unreadable e) {
        problems.add(lastRow + 1, null, e.problem());
      }
      checkRounding();
      checkNotEmpty();
    }
  }

  public Collection<Row> rows() {
    return rows.values();
  }

  public Problems problems() {
    return problems;
  }

  /** What the user should know of how the file was read, as whole lines. */
  public List<String> notes() {
    List<String> notes = new ArrayList<>();
    chosenSheet.ifPresent(
        name -> notes.add("Only one sheet has such a header, and was read: " + name));
    if (!headings.ignored().isEmpty()) {
      notes.add("Columns left out: " + String.join(", ", headings.ignored()));
    }
    if (!headings.capsByName().isEmpty()) {
      notes.add(
          "Also read as caps, by their own names: " + String.join(", ", headings.capsByName()));
    }
    if (filteredOut > 0) {
      notes.add(
          String.format(
              Locale.ROOT,
              "Rows left out by --where: %,d, such as %s",
              filteredOut,
              Headings.quoted(List.copyOf(filteredValues))));
    }
    totals.after("Totals skipped").ifPresent(notes::add);
    hiddenRows.after("Hidden rows that were read too").ifPresent(notes::add);
    notes.addAll(cells.notes());
    return notes;
  }

  /** Sorting a sheet, or pasting one below another, can leave budgets above the header. */
  private void checkTitle(Line line) {
    List<String> texts = line.texts();
    if (idPlace < texts.size()
        && texts.get(idPlace).matches("'?-?\\d+")
        && texts.stream().filter(text -> !text.isEmpty()).count() > 1) {
      problems.add(
          line.number(),
          null,
          "it looks like a budget, but the header is in row "
              + headings.row()
              + "; keep one header, above all budgets");
    }
  }

  private void readRow(Line line) {
    lastRow = line.number();
    if (line.isBlank()) {
      return;
    }
    Optional<String> total = labelOfTotal(line);
    if (total.isPresent() && continuesHeader(line)) {
      problems.add(line.number(), null, "the header seems to go on here; give it one row");
      return;
    } else if (total.isPresent()) {
      totals.add("row " + line.number() + " (" + total.get() + ")");
      return;
    }
    try {
      checkWidth(line);
      if (holdsNothing(line)) {
        return;
      }
      if (RowFilter.picks(headings.filters(), line)) {
        readBudget(line);
      } else {
        noteFilteredOut(line);
      }
    } catch (Unreadable e) {
      problems.add(line.number(), null, e.problem());
    }
  }

  /** "Total" and "Daily" below a heading "Budget" are no row of totals. */
  private boolean continuesHeader(Line line) {
    return line.number() == headings.row() + 1
        && line.texts().stream().noneMatch(text -> text.matches(".*\\d.*"));
  }

  private void noteFilteredOut(Line line) {
    filteredOut++;
    if (filteredValues.size() < MOST_FILTERED_VALUES) {
      filteredValues.add(
          headings.filters().values().stream()
              .distinct()
              .map(place -> textAt(line, place))
              .collect(Collectors.joining(" / ")));
    }
  }

  /** A row with an id is an ad's, whatever its name. */
  private Optional<String> labelOfTotal(Line line) {
    String id = idPlace < line.cells().size() ? textAt(line, idPlace) : "";
    if (TOTAL.matcher(id).matches()) {
      return Optional.of(id);
    }
    return id.isEmpty() || id.equals("-")
        ? line.texts().stream().filter(text -> TOTAL.matcher(text).matches()).findFirst()
        : Optional.empty();
  }

  private void checkWidth(Line line) {
    int size = line.cells().size();
    if (size != headings.width() && !rowsMayBeLonger) {
      throw new Unreadable(
          "it has "
              + size
              + " cells, but the header has "
              + headings.width()
              + (size > headings.width()
                  ? "; put quotation marks around a cell that holds the delimiter"
                  : "; add the empty cells, or remove the row"));
    }
  }

  private boolean holdsNothing(Line line) {
    return headings.places().values().stream().allMatch(place -> textAt(line, place).isEmpty());
  }

  private static String textAt(Line line, int place) {
    return RowReader.bare(line.cells().get(place).text());
  }

  private void readBudget(Line line) {
    Cell id = line.cells().get(idPlace);
    Change change;
    try {
      change = new Change(newId(id));
    } catch (Unreadable e) {
      problems.add(line.number(), Column.AD_ID, e.problem());
      return;
    }
    Row row = new Row(line.number(), change, cells.read(line, change));
    rows.put(change.adId(), row);
    if (!RowReader.isText(id)) {
      bareIds.add(row);
    }
    if (line.hidden()) {
      hiddenRows.add(Integer.toString(line.number()));
    }
  }

  private long newId(Cell cell) {
    String text = RowReader.value(cell, Column.AD_ID);
    if (text.isEmpty()) {
      throw new Unreadable(
          "it is empty; add the id, leave such rows out with --where, or name another column with --column ad_id=HEADING");
    }
    long adId =
        cell.kind() == Cell.Kind.NUMBER
            ? AdIds.readNumber(text)
            : ids.read(text, RowReader.isText(cell));
    Row earlier = rows.get(adId);
    if (earlier != null) {
      throw new Unreadable(
          "ad "
              + adId
              + " is in row "
              + earlier.number()
              + " too; remove one of them, or pick one kind of row with --where");
    }
    return adId;
  }

  private void checkRounding() {
    for (Row bare : options.exactIds ? List.<Row>of() : bareIds) {
      if (ids.mayBeRounded(bare.change().adId())) {
        problems.add(
            bare.number(),
            Column.AD_ID,
            bare.change().adId()
                + " looks rounded, as spreadsheets keep 15 digits; format the column as text and enter the ids again, or confirm them with --exact-ids");
      }
    }
  }

  /** An export of no budgets has every basic column, and must import. */
  private void checkNotEmpty() {
    if (!rows.isEmpty() || problems.count() > 0) {
      return;
    }
    if (filteredOut > 0) {
      problems.add(
          headings.row(),
          null,
          "--where leaves out every row; they have values such as "
              + Headings.quoted(List.copyOf(filteredValues)));
    } else if (!headings.places().keySet().containsAll(Column.BASIC)) {
      problems.add(headings.row(), null, "there is no budget below the header");
    }
  }
}

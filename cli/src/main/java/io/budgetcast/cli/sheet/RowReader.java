package io.budgetcast.cli.sheet;

import io.budgetcast.cli.table.Cell;
import io.budgetcast.cli.table.Line;
import io.budgetcast.cli.table.Unreadable;
import io.budgetcast.server.wire.Money;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads the cells of a row, other than its id, into a change. */
final class RowReader {
  private static final int LONGEST_CELL = 100;
  private static final Pattern TEXT_MARK = Pattern.compile("'(.*)|=\"(.*)\"");

  private final Headings headings;
  private final ImportOptions options;
  private final Problems problems;
  private final Currencies currencies = new Currencies();
  private final NamedItems exponents = new NamedItems();
  private final NamedItems midnightEnds = new NamedItems();
  private final UnreadColumns unread;

  RowReader(Headings headings, ImportOptions options, Problems problems) {
    this.headings = headings;
    this.options = options;
    this.problems = problems;
    unread = new UnreadColumns(headings, options, problems, currencies);
  }

  /** Whether the cell is kept from being taken for a number, by its type or by a mark. */
  static boolean isText(Cell cell) {
    return cell.kind() == Cell.Kind.TEXT || TEXT_MARK.matcher(cell.text()).matches();
  }

  /** Without a mark for text, and empty where platforms write "--" or "[]" for no value. */
  static String bare(String text) {
    Matcher marked = TEXT_MARK.matcher(text);
    String bare =
        marked.matches()
            ? Objects.requireNonNullElse(marked.group(1), marked.group(2)).strip()
            : text;
    return bare.equals("--") || bare.equals("[]") ? "" : bare;
  }

  /** Throws {@link Unreadable}. */
  static String value(Cell cell, Column column) {
    String text = bare(cell.value());
    if (text.length() > LONGEST_CELL && column != Column.SCHEDULE) {
      throw new Unreadable(text, "is too long");
    }
    return text;
  }

  /** Returns whether the row's state says that the ad runs. */
  boolean read(Line line, Change change) {
    headings
        .places()
        .forEach(
            (column, place) -> {
              try {
                if (column != Column.AD_ID) {
                  set(change, column, line.number(), line.cells().get(place));
                }
              } catch (Unreadable e) {
                boolean byName =
                    Column.FURTHER.contains(column) && !options.headings().containsKey(column);
                problems.add(line.number(), column, e.problem() + (byName ? orIgnore(place) : ""));
              }
            });
    boolean running =
        headings.status().isPresent() && readState(line, headings.status().getAsInt(), change);
    unread.check(line, change);
    if (change.endsAtLocalMidnight()) {
      midnightEnds.add(Integer.toString(line.number()));
    }
    return running;
  }

  List<String> notes() {
    return Stream.of(
            unread.note(),
            midnightEnds.after(
                "Rows whose end is at 00:00, so that the ad does not run on that day"),
            exponents.after("Amounts with an exponent, which a spreadsheet may have rounded"),
            currencies.warning())
        .flatMap(Optional::stream)
        .toList();
  }

  private void set(Change change, Column column, int row, Cell cell) {
    String text = value(cell, column);
    if (options.empty == ImportOptions.EmptyCell.KEEPS) {
      if (text.isEmpty()) {
        return;
      }
      text = text.equalsIgnoreCase("none") ? "" : text;
    }
    String heading = options.headings().get(column);
    if (column == Column.PAUSED && heading != null && !heading.matches("(?i).*(paus|hold).*")) {
      text = pausedByState(text);
    }
    change.set(column, text, amount -> amount(amount, row, cell), options.dates);
  }

  /** Under a heading such as "Active", a yes would mean the opposite of paused. */
  private static String pausedByState(String state) {
    if (!state.isEmpty() && !States.saysStopped(state) && !States.saysRunning(state)) {
      throw new Unreadable(state, "is not a known state, such as enabled or paused");
    }
    return state.isEmpty() ? "" : States.saysStopped(state) ? "yes" : "no";
  }

  private long amount(String text, int row, Cell cell) {
    boolean isNumber = cell.kind() == Cell.Kind.NUMBER;
    long micros = Amounts.cell(text, isNumber ? Amounts.DecimalMark.POINT : options.decimal);
    currencies.add(row, isNumber ? cell.currency() : Amounts.currency(text));
    if (Amounts.hasExponent(text)) {
      exponents.add(text + " in row " + row + " is read as " + Money.plain(micros));
    }
    return micros;
  }

  /** A state can pause an ad but never resumes one, or last week's report would undo a pause. */
  private boolean readState(Line line, int place, Change change) {
    try {
      String state = value(line.cells().get(place), Column.PAUSED);
      if (States.saysStopped(state)) {
        if (change.gives(Column.PAUSED) && !change.pauses()) {
          throw new Unreadable(state, "contradicts the column paused");
        }
        change.pause();
      } else if (!state.isEmpty() && !States.saysRunning(state)) {
        throw new Unreadable(
            state,
            "is not a known state, such as enabled or paused; change it, or leave such rows out with --where \""
                + headings.text(place)
                + "!="
                + state
                + "\"");
      }
      return States.saysRunning(state) && !change.gives(Column.PAUSED);
    } catch (Unreadable e) {
      problems.add(
          line.number(),
          null,
          "in the column \""
              + headings.text(place)
              + "\", "
              + e.problem()
              + (options.statusHeading() == null ? orIgnore(place) : ""));
      return false;
    }
  }

  private String orIgnore(int place) {
    return "; if the column means something else, use --ignore-column " + headings.text(place);
  }
}

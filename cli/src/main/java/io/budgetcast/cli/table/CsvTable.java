package io.budgetcast.cli.table;

import com.google.common.collect.Iterators;
import com.google.common.collect.Lists;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;

/**
 * A table in delimited text.
 *
 * @param row the number of the header's line
 * @param offset where in the text that line begins
 */
record CsvTable(String text, int row, int offset, char delimiter) implements Table {
  private static final String DELIMITERS = ",;\t|";

  /** A heading may have a line break in it, so a header can reach this far past its first line. */
  private static final int LONGEST_CONTINUATION = 10_000;

  static List<Table> readings(String text) {
    List<Table> tables = new ArrayList<>();
    int offset = 0;
    for (int row = 1; row <= LAST_HEADER_ROW && offset < text.length(); row++) {
      for (char delimiter : Lists.charactersOf(DELIMITERS)) {
        tables.add(new CsvTable(text, row, offset, delimiter));
      }
      offset = endOfLine(text, offset) + 1;
    }
    return tables;
  }

  private static int endOfLine(String text, int offset) {
    int end = text.indexOf('\n', offset);
    return end < 0 ? text.length() : end;
  }

  @Override
  public List<Line> title() {
    List<Line> title = new ArrayList<>();
    text.substring(0, offset).lines().forEach(line -> title.add(first(title.size() + 1, line)));
    return title;
  }

  @Override
  public Line header() {
    int end = Math.min(text.length(), endOfLine(text, offset) + LONGEST_CONTINUATION);
    return first(row, text.substring(offset, end));
  }

  @Override
  public void forEachRow(Consumer<Line> action) {
    try (CSVParser parser = parser(text.substring(offset))) {
      Iterator<CSVRecord> records = parser.iterator();
      Iterators.advance(records, 1);
      for (int number = row + 1; records.hasNext(); number++) {
        action.accept(line(number, records.next().toList()));
      }
    } catch (IOException | UncheckedIOException e) {
      throw new Unreadable("a cell's quotation marks do not pair up; the file may be cut short");
    }
  }

  private Line first(int number, String lines) {
    try (CSVParser parser = parser(lines)) {
      return line(number, parser.stream().findFirst().map(CSVRecord::toList).orElse(List.of()));
    } catch (IOException | UncheckedIOException titleWithAQuote) {
      return line(number, List.of());
    }
  }

  private CSVParser parser(String lines) throws IOException {
    return CSVParser.parse(
        lines,
        CSVFormat.RFC4180.builder().setDelimiter(delimiter).setIgnoreSurroundingSpaces(true).get());
  }

  private static Line line(int number, List<String> cells) {
    return new Line(
        number, cells.stream().map(cell -> Cell.of(cell, Cell.Kind.SHOWN)).toList(), false);
  }
}

package io.budgetcast.cli.sheet;

import io.budgetcast.cli.table.Unreadable;
import com.google.common.collect.Lists;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;

/**
 * Where a file's table begins, below any title.
 *
 * @param row the number of the header's line, from 1
 * @param offset where in the text that line begins
 */
record Header(int row, int offset, char delimiter) {
  private static final int MOST_TITLE_LINES = 100;
  private static final String DELIMITERS = ",;\t|";

  /**
   * Takes the line and delimiter that give ad_id and most other columns. Throws {@link Unreadable}.
   */
  static Header find(String text) {
    Header best = null;
    long mostColumns = 0;
    int offset = 0;
    for (int row = 1; row <= MOST_TITLE_LINES && offset < text.length(); row++) {
      int end = text.indexOf('\n', offset) < 0 ? text.length() : text.indexOf('\n', offset);
      for (char delimiter : Lists.charactersOf(DELIMITERS)) {
        Header header = new Header(row, offset, delimiter);
        // A heading may have a line break in it, so a row can reach past its first line.
        List<Column> columns =
            header
                .firstRecord(text.substring(offset, Math.min(text.length(), end + 10_000)))
                .stream()
                .flatMap(heading -> Column.headed(heading).stream())
                .toList();
        if (columns.contains(Column.AD_ID) && columns.size() > mostColumns) {
          best = header;
          mostColumns = columns.size();
        }
      }
      offset = end + 1;
    }
    if (best == null) {
      throw new Unreadable(
          text.isBlank()
              ? "the file is empty"
              : "no header was found; it needs a row such as ad_id,total,daily,time_zone,start,end,pacing, parted by commas, semicolons or tabs");
    }
    return best;
  }

  CSVFormat format() {
    return CSVFormat.RFC4180
        .builder()
        .setDelimiter(delimiter)
        .setIgnoreSurroundingSpaces(true)
        .get();
  }

  List<String> firstRecord(String text) {
    try (CSVParser parser = CSVParser.parse(text, format())) {
      return parser.stream().findFirst().map(CSVRecord::toList).orElse(List.of());
    } catch (IOException | UncheckedIOException titleWithAQuote) {
      return List.of();
    }
  }
}

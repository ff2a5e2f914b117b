package io.budgetcast.cli.sheet;

import io.budgetcast.cli.table.Line;
import io.budgetcast.cli.table.Table;
import io.budgetcast.cli.table.Unreadable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Finds a file's header below any title, or says which flags would make one of its rows that. */
final class HeaderSearch {
  private HeaderSearch() {}

  /** Takes the first reading that gives ad_id and most other columns. Throws {@link Unreadable}. */
  static Table best(List<Table> readings, ImportOptions options) {
    Table best = null;
    int mostColumns = 0;
    Set<String> sheetsWithHeader = new LinkedHashSet<>();
    for (Table reading : readings) {
      Headings headings = new Headings(reading.header(), options);
      int columns = headings.places().size() + headings.filters().size();
      if (headings.places().containsKey(Column.AD_ID)) {
        sheetsWithHeader.add(reading.sheetName());
        if (columns > mostColumns) {
          best = reading;
          mostColumns = columns;
        }
      }
    }
    if (sheetsWithHeader.size() > 1) {
      throw new Unreadable(
          "the workbook has budgets in the sheets "
              + Headings.quoted(List.copyOf(sheetsWithHeader))
              + "; pick one with --sheet");
    }
    if (best == null) {
      throw new Unreadable(advice(readings, options));
    }
    return best;
  }

  private static String advice(List<Table> readings, ImportOptions options) {
    List<Line> lines = readings.stream().map(Table::header).toList();
    if (lines.stream().allMatch(Line::isBlank)) {
      return "the file is empty";
    }
    // Of equal rows, the first is kept.
    Line likeliest =
        lines.stream().max(Comparator.comparingLong(HeaderSearch::words)).orElseThrow();
    if (words(likeliest) < 2) {
      return "no header was found; it needs a row such as ad_id,total,daily,time_zone,start,end,pacing, parted by commas, semicolons or tabs";
    }
    return "no header was found, as no row has the heading \""
        + options.headings().getOrDefault(Column.AD_ID, Column.AD_ID.heading())
        + "\". Row "
        + likeliest.number()
        + " has "
        + Headings.quoted(likeliest.texts())
        + ". Say what they mean, for example with "
        + String.join(" ", flags(likeliest, options));
  }

  /** Headings are words, where the rows below them also have numbers and dates. */
  private static long words(Line line) {
    return line.texts().stream().filter(text -> text.matches("[^\\d]*\\p{L}.*")).count();
  }

  private static List<String> flags(Line line, ImportOptions options) {
    List<String> texts = line.texts().stream().filter(text -> !text.isEmpty()).toList();
    String id =
        texts.stream()
            .filter(text -> Column.words(text).anyMatch("id"::equals))
            .findFirst()
            .orElse(texts.get(0));
    List<String> flags = new ArrayList<>(List.of(Headings.flag(Column.AD_ID.heading(), id)));
    Headings headings = new Headings(line, options);
    List<String> suggested = new ArrayList<>();
    for (String heading : headings.unread().values()) {
      Optional<String> meant = headings.seemsToMean(heading);
      if (meant.isPresent() && !suggested.contains(meant.get())) {
        suggested.add(meant.get());
        flags.add(Headings.flag(meant.get(), heading));
      }
    }
    return flags;
  }
}

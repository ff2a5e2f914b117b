package io.budgetcast.cli.table;

import java.nio.charset.Charset;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A file, read with one of its first rows as the header. */
public interface Table {
  /** How far down a file its header may be. */
  int LAST_HEADER_ROW = 100;

  /**
   * Every way to read the file, by the row of the header and by the delimiter or sheet. Throws
   * {@link Unreadable}.
   */
  static List<Table> readings(byte[] bytes, @Nullable Charset encoding, @Nullable String sheet) {
    if (WorkbookArchive.isZip(bytes)) {
      return Worksheet.of(bytes, sheet).stream()
          .flatMap(each -> WorkbookTable.readings(each).stream())
          .toList();
    }
    String text = Decoding.text(bytes, encoding);
    if (sheet != null) {
      throw new Unreadable("the file is text, which has no sheets; leave --sheet out");
    }
    return CsvTable.readings(text);
  }

  /** The name of its sheet, which is empty in text. */
  default String sheetName() {
    return "";
  }

  /** In text, a cell beyond the header's last shows that the row's cells have shifted. */
  default boolean cellsKeepTheirColumns() {
    return false;
  }

  /** The rows above the header. */
  List<Line> title();

  Line header();

  /** Gives the rows below the header. Throws {@link Unreadable} at one that is broken. */
  void forEachRow(Consumer<Line> action);
}

package io.budgetcast.cli.table;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.xml.stream.XMLStreamException;
import org.dhatim.fastexcel.reader.ReadableWorkbook;
import org.dhatim.fastexcel.reader.ReadingOptions;
import org.dhatim.fastexcel.reader.Row;
import org.dhatim.fastexcel.reader.Sheet;
import org.dhatim.fastexcel.reader.SheetVisibility;
import org.jspecify.annotations.Nullable;

/** One sheet of an .xlsx file, whose rows are read one at a time. */
final class Worksheet {
  private final byte[] bytes;
  private final int index;
  private final String name;
  private final FalseBlanks falseBlanks;

  private Worksheet(byte[] bytes, Sheet sheet, FalseBlanks falseBlanks) {
    this.bytes = bytes;
    this.index = sheet.getIndex();
    this.name = sheet.getName();
    this.falseBlanks = falseBlanks;
  }

  /** The sheet with this name, or else all visible ones. Throws {@link Unreadable}. */
  static List<Worksheet> of(byte[] bytes, @Nullable String name) {
    try (WorkbookArchive archive = new WorkbookArchive(bytes)) {
      archive.check();
      try (ReadableWorkbook workbook = open(bytes)) {
        List<Sheet> all = workbook.getSheets().toList();
        List<Worksheet> sheets = new ArrayList<>();
        for (Sheet sheet : name == null ? visible(all) : List.of(named(all, name))) {
          sheets.add(
              new Worksheet(
                  bytes,
                  sheet,
                  new FalseBlanks(archive.part(sheet.getId()), archive.asksToBeCalculated())));
        }
        return sheets;
      }
    } catch (IOException | XMLStreamException | RuntimeException e) {
      throw unreadable(e);
    }
  }

  String name() {
    return name;
  }

  /** Throws {@link Unreadable}. */
  void forEachRow(int lastRow, Consumer<Line> action) {
    try (ReadableWorkbook workbook = open(bytes);
        Stream<Row> stream = workbook.getSheet(index).orElseThrow().openStream()) {
      int number = 0;
      for (Iterator<Row> rows = stream.iterator(); rows.hasNext(); ) {
        Row row = rows.next();
        // A row may leave its number out.
        number = Math.max(number + 1, row.getRowNum());
        if (number > lastRow) {
          return;
        }
        action.accept(line(number, row, workbook.isDate1904()));
      }
    } catch (IOException | RuntimeException e) {
      throw unreadable(e);
    }
  }

  private Line line(int number, Row row, boolean countsFrom1904) {
    List<Cell> cells = new ArrayList<>();
    for (int column = 0; column < Math.max(row.getCellCount(), falseBlanks.width()); column++) {
      Cell cell = falseBlanks.at(number, column);
      cells.add(
          cell != null
              ? cell
              : row.getOptionalCell(column)
                  .map(stored -> WorkbookCells.read(stored, countsFrom1904))
                  .orElse(Cell.EMPTY));
    }
    return new Line(number, cells, row.isHidden());
  }

  private static ReadableWorkbook open(byte[] bytes) throws IOException {
    return new ReadableWorkbook(
        new ByteArrayInputStream(bytes),
        new ReadingOptions(/* withCellFormat= */ true, /* cellInErrorIfParseError= */ true));
  }

  private static Sheet named(List<Sheet> sheets, String name) {
    return sheets.stream()
        .filter(sheet -> sheet.getName().strip().equalsIgnoreCase(name.strip()))
        .findFirst()
        .orElseThrow(() -> new Unreadable(name, "is no sheet; the workbook has " + names(sheets)));
  }

  private static List<Sheet> visible(List<Sheet> sheets) {
    return sheets.stream()
        .filter(sheet -> sheet.getVisibility() == SheetVisibility.VISIBLE)
        .toList();
  }

  private static String names(List<Sheet> sheets) {
    return sheets.stream()
        .map(sheet -> "\"" + sheet.getName() + "\"")
        .collect(Collectors.joining(", "));
  }

  /** The library throws exceptions of many kinds at a damaged file. */
  private static Unreadable unreadable(Exception cause) {
    return cause instanceof Unreadable unreadable
        ? unreadable
        : new Unreadable(
            "the file is a damaged workbook, or another kind of zip archive ("
                + cause.getMessage()
                + "); save it again as .xlsx or CSV");
  }
}

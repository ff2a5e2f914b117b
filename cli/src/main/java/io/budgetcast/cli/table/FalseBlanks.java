package io.budgetcast.cli.table;

import com.google.common.collect.Range;
import com.google.common.collect.RangeMap;
import com.google.common.collect.TreeRangeMap;
import java.util.NavigableMap;
import java.util.TreeMap;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import org.dhatim.fastexcel.reader.CellRangeAddress;
import org.jspecify.annotations.Nullable;

/**
 * The cells of a sheet that the library reads as empty although a person sees a value there: those
 * below the top of a merged range, and formulas without a result. An empty cell would lift a cap.
 */
final class FalseBlanks {
  private static final int MOST_MARKS = 2_000_000;
  private static final Cell MERGED = Cell.of("", Cell.Kind.MERGED);
  private static final Cell UNCALCULATED = Cell.of("=", Cell.Kind.UNCALCULATED);

  private final NavigableMap<Integer, RangeMap<Integer, Cell>> byColumn = new TreeMap<>();
  private int marks;

  FalseBlanks(XMLStreamReader sheet) throws XMLStreamException {
    while (sheet.hasNext()) {
      if (sheet.next() != XMLStreamReader.START_ELEMENT) {
        continue;
      }
      if (sheet.getLocalName().equals("mergeCell")) {
        mark(CellRangeAddress.valueOf(sheet.getAttributeValue(null, "ref")), 1, MERGED);
      } else if (sheet.getLocalName().equals("c")) {
        String address = sheet.getAttributeValue(null, "r");
        if (lacksResult(sheet) && address != null) {
          mark(CellRangeAddress.valueOf(address + ":" + address), 0, UNCALCULATED);
        }
      }
    }
  }

  /** The number of columns up to the last that has such a cell. */
  int width() {
    return byColumn.isEmpty() ? 0 : byColumn.lastKey() + 1;
  }

  /** Rows count from 1, and columns from 0. */
  @Nullable Cell at(int row, int column) {
    RangeMap<Integer, Cell> rows = byColumn.get(column);
    return rows == null ? null : rows.get(row - 1);
  }

  /** Reads to the end of the cell. Only a formula whose result is text may have an empty one. */
  private static boolean lacksResult(XMLStreamReader cell) throws XMLStreamException {
    String type = String.valueOf(cell.getAttributeValue(null, "t"));
    boolean formula = false;
    boolean result = type.equals("inlineStr");
    while (cell.next() != XMLStreamReader.END_ELEMENT || !cell.getLocalName().equals("c")) {
      if (cell.isStartElement() && cell.getLocalName().equals("f")) {
        formula = true;
      } else if (cell.isStartElement() && cell.getLocalName().equals("v")) {
        result = !cell.getElementText().isEmpty() || type.equals("str");
      }
    }
    return formula && !result;
  }

  private void mark(CellRangeAddress range, int rowsLeftOut, Cell cell) {
    int first = range.getFirstRow() + rowsLeftOut;
    for (int column = range.getFirstColumn();
        column <= range.getLastColumn() && first <= range.getLastRow();
        column++) {
      if (++marks > MOST_MARKS) {
        throw new Unreadable("the sheet has too many merged cells or formulas; save it as CSV");
      }
      byColumn
          .computeIfAbsent(column, any -> TreeRangeMap.create())
          .putCoalescing(Range.closedOpen(first, range.getLastRow() + 1), cell);
    }
  }
}

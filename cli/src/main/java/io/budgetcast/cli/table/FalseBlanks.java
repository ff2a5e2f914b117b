package io.budgetcast.cli.table;

import com.google.common.collect.Range;
import com.google.common.collect.RangeMap;
import com.google.common.collect.TreeRangeMap;
import java.util.NavigableMap;
import java.util.TreeMap;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import org.dhatim.fastexcel.reader.CellAddress;
import org.dhatim.fastexcel.reader.CellRangeAddress;
import org.jspecify.annotations.Nullable;

/**
 * The cells of a sheet that the library reads as empty although a person sees a value there: those
 * that a merged cell covers, and formulas without a result. An empty cell would lift a cap.
 */
final class FalseBlanks {
  private static final int MOST_MARKS = 2_000_000;
  private static final Cell MERGED = Cell.of("", Cell.Kind.MERGED);
  private static final Cell UNCALCULATED = Cell.of("=", Cell.Kind.UNCALCULATED);

  private final NavigableMap<Integer, RangeMap<Integer, Cell>> byColumn = new TreeMap<>();
  private int marks;

  /** A workbook that asks to be calculated on opening may have 0 in place of every result. */
  FalseBlanks(XMLStreamReader sheet, boolean zeroIsNoResult) throws XMLStreamException {
    while (sheet.hasNext()) {
      if (sheet.next() != XMLStreamReader.START_ELEMENT) {
        continue;
      }
      if (sheet.getLocalName().equals("mergeCell")) {
        CellRangeAddress range = CellRangeAddress.valueOf(sheet.getAttributeValue(null, "ref"));
        mark(range.getFirstColumn(), range.getFirstRow() + 1, range.getLastRow(), MERGED);
        for (int column = range.getFirstColumn() + 1; column <= range.getLastColumn(); column++) {
          mark(column, range.getFirstRow(), range.getLastRow(), MERGED);
        }
      } else if (sheet.getLocalName().equals("c")) {
        String address = sheet.getAttributeValue(null, "r");
        if (lacksResult(sheet, zeroIsNoResult) && address != null) {
          CellAddress at = new CellAddress(address);
          mark(at.getColumn(), at.getRow(), at.getRow(), UNCALCULATED);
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
  private static boolean lacksResult(XMLStreamReader cell, boolean zeroIsNoResult)
      throws XMLStreamException {
    String type = String.valueOf(cell.getAttributeValue(null, "t"));
    boolean formula = false;
    boolean result = type.equals("inlineStr");
    while (cell.next() != XMLStreamReader.END_ELEMENT || !cell.getLocalName().equals("c")) {
      if (cell.isStartElement() && cell.getLocalName().equals("f")) {
        formula = true;
      } else if (cell.isStartElement() && cell.getLocalName().equals("v")) {
        String value = cell.getElementText();
        result = type.equals("str") || !(value.isEmpty() || (zeroIsNoResult && value.equals("0")));
      }
    }
    return formula && !result;
  }

  private void mark(int column, int firstRow, int lastRow, Cell cell) {
    if (++marks > MOST_MARKS) {
      throw new Unreadable("the sheet has too many merged cells or formulas; save it as CSV");
    }
    byColumn
        .computeIfAbsent(column, any -> TreeRangeMap.create())
        .putCoalescing(Range.closedOpen(firstRow, lastRow + 1), cell);
  }
}

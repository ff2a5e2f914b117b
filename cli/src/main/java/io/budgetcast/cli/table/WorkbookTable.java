package io.budgetcast.cli.table;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** A table in a sheet of a workbook. */
record WorkbookTable(Worksheet sheet, List<Line> title, Line header) implements Table {
  static List<Table> readings(Worksheet sheet) {
    List<Line> first = new ArrayList<>();
    sheet.forEachRow(LAST_HEADER_ROW, first::add);
    return IntStream.range(0, first.size())
        .<Table>mapToObj(i -> new WorkbookTable(sheet, first.subList(0, i), first.get(i)))
        .toList();
  }

  @Override
  public String sheetName() {
    return sheet.name();
  }

  @Override
  public boolean cellsKeepTheirColumns() {
    return true;
  }

  /** A workbook leaves empty cells out, so each row is given at least the header's width. */
  @Override
  public void forEachRow(Consumer<Line> action) {
    int width = header.cells().size();
    sheet.forEachRow(
        Integer.MAX_VALUE,
        line -> {
          if (line.number() > header.number()) {
            List<Cell> cells = new ArrayList<>(line.cells());
            cells.addAll(Collections.nCopies(Math.max(0, width - cells.size()), Cell.EMPTY));
            action.accept(new Line(line.number(), cells, line.hidden()));
          }
        });
  }
}

package io.budgetcast.cli.table;

import java.util.List;

/**
 * One row of a table.
 *
 * @param number from 1, as a spreadsheet numbers it
 */
public record Line(int number, List<Cell> cells, boolean hidden) {
  public List<String> texts() {
    return cells.stream().map(Cell::text).toList();
  }

  public boolean isBlank() {
    return cells.stream().allMatch(cell -> cell.text().isEmpty());
  }
}

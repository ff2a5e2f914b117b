package io.budgetcast.cli.sheet;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What is wrong with a file. All problems are counted, and the first are kept. */
public final class Problems {
  private static final int MOST_KEPT = 50;

  private final List<String> kept = new ArrayList<>();
  private int count;

  public void add(int row, @Nullable Column column, String problem) {
    if (count++ < MOST_KEPT) {
      kept.add(
          "row " + row + (column == null ? "" : ", column " + column.heading()) + ": " + problem);
    }
  }

  public int count() {
    return count;
  }

  public List<String> first() {
    return kept;
  }
}

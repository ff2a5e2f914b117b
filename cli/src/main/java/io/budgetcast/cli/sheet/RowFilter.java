package io.budgetcast.cli.sheet;

import io.budgetcast.cli.table.Line;
import io.budgetcast.cli.table.Unreadable;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One --where flag, which wants rows with a value in a column, or else rules them out. */
record RowFilter(String heading, boolean wanted, String value) {
  private static final Pattern FLAG = Pattern.compile("(.+?)(!?=)(.*)");

  static RowFilter parse(String flag) {
    Matcher parts = FLAG.matcher(flag);
    if (!parts.matches()) {
      throw new Unreadable("--where " + flag, "is not HEADING=VALUE or HEADING!=VALUE");
    }
    return new RowFilter(
        parts.group(1), parts.group(2).equals("="), RowReader.bare(parts.group(3).strip()));
  }

  /**
   * Several wanted values of one column are alternatives; all else must hold together. Throws
   * {@link Unreadable}.
   */
  static boolean picks(Map<RowFilter, Integer> places, Line line) {
    Map<Integer, Boolean> hasWantedValue = new HashMap<>();
    for (Map.Entry<RowFilter, Integer> each : places.entrySet()) {
      boolean same =
          RowReader.bare(line.cells().get(each.getValue()).value())
              .equalsIgnoreCase(each.getKey().value);
      if (each.getKey().wanted) {
        hasWantedValue.merge(each.getValue(), same, Boolean::logicalOr);
      } else if (same) {
        return false;
      }
    }
    return !hasWantedValue.containsValue(false);
  }
}

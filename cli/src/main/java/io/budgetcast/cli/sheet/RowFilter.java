package io.budgetcast.cli.sheet;

import io.budgetcast.cli.table.Line;
import io.budgetcast.cli.table.Unreadable;
import java.text.Normalizer;
import java.util.HashMap;
import java.util.Locale;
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
    return new RowFilter(parts.group(1), parts.group(2).equals("="), parts.group(3).strip());
  }

  /**
   * Several wanted values of one column are alternatives; all else must hold together. Throws
   * {@link Unreadable}.
   */
  static boolean picks(Map<RowFilter, Integer> places, Line line) {
    Map<Integer, Boolean> hasWantedValue = new HashMap<>();
    for (Map.Entry<RowFilter, Integer> each : places.entrySet()) {
      boolean same =
          plain(line.cells().get(each.getValue()).value()).equals(plain(each.getKey().value));
      if (each.getKey().wanted) {
        hasWantedValue.merge(each.getValue(), same, Boolean::logicalOr);
      } else if (same) {
        return false;
      }
    }
    return !hasWantedValue.containsValue(false);
  }

  /** Letter case, the width of letters and a closing full stop make no difference. */
  private static String plain(String text) {
    return Normalizer.normalize(RowReader.bare(text), Normalizer.Form.NFKC)
        .toLowerCase(Locale.ROOT)
        .replaceFirst("\\.$", "");
  }
}

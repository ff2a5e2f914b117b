package io.budgetcast.server.group;

import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import io.budgetcast.server.source.Curves;
import java.util.List;

/**
 * What the members of a group hear from it and the groups above it. It holds no spend, so it
 * changes only with their status or pass rate, and all members share one.
 *
 * @param summed whether any of the groups needs the members' spend
 * @param windows the days and months by which they need it
 * @param pollNanos how soon they need it again, where it is not pushed
 * @param curve the name of the curve that they hand down, or empty
 */
public record GroupStanding(
    String group,
    Verdict verdict,
    boolean summed,
    List<Window> windows,
    long pollNanos,
    String curve) {
  /** For an ad or a group that is in no group. */
  public static final GroupStanding NONE =
      new GroupStanding(GroupIds.NONE, Verdict.OPEN, false, List.of(), Long.MAX_VALUE, "");

  public static final GroupStanding UNREAD =
      of(GroupIds.NONE, Verdict.pending(Reasons.GROUP_NOT_READ));

  static GroupStanding of(String group, Verdict verdict) {
    return new GroupStanding(group, verdict, false, List.of(), Long.MAX_VALUE, Curves.NOT_KNOWN);
  }

  boolean isPending() {
    return verdict.isPending();
  }
}

package io.budgetcast.server.budget;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the members of a group hear from it and the groups above it. It holds no spend, so it seldom
 * changes.
 *
 * @param stop why the members are not served, or null if the groups allow it
 * @param summed whether any of the groups needs the members' spend
 * @param windows the days and months by which they need it
 * @param pollNanos how soon they need it again, where it is not pushed
 */
public record GroupStanding(
    @Nullable Stop stop, boolean summed, List<Window> windows, long pollNanos) {
  public static final GroupStanding OPEN =
      new GroupStanding(null, false, List.of(), Long.MAX_VALUE);

  public static final GroupStanding UNREAD =
      new GroupStanding(Stop.PENDING, false, List.of(), Long.MAX_VALUE);

  /**
   * One group's refusal.
   *
   * @param cause the group's own reason
   * @param verdict the same for a member, with the group's name in it
   */
  public record Stop(String group, String cause, Verdict verdict) {
    public static final Stop PENDING =
        new Stop(GroupIds.NONE, Reasons.GROUP_NOT_READ, Verdict.pending(Reasons.GROUP_NOT_READ));

    public static Stop by(String group, Status status, String cause) {
      return new Stop(
          group, cause, new Verdict(status, "group " + group + ": " + cause, Long.MAX_VALUE, 0, 0));
    }
  }

  public boolean isPending() {
    return stop != null && stop.verdict().isPending();
  }
}

package io.budgetcast.server.group;

import com.google.common.collect.Comparators;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.GroupStanding;
import io.budgetcast.server.budget.Reasons;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.budget.Verdict;
import io.budgetcast.server.budget.Window;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One group as a replica sees it at a moment.
 *
 * @param verdict by its own rules alone, or null if it is not in use on this replica
 * @param spend null unless the spend of all its members is known
 * @param ads how many are in it or below it, if its spend is known
 * @param shares its ads and groups that have spent most
 */
public record GroupView(
    String id,
    BudgetRow row,
    @Nullable Verdict verdict,
    GroupStanding standing,
    @Nullable Spend spend,
    int ads,
    List<Share> shares) {
  private static final int MOST_SHARES = 50;

  /** One ad, or else one group with all below it. Today is that of the viewed group. */
  public record Share(long adId, String group, long total, long today) {}

  static GroupView unused(String id, BudgetRow row) {
    return new GroupView(id, row, null, GroupStanding.UNREAD, null, 0, List.of());
  }

  static GroupView of(GroupComputer group, boolean withShares, long millis) {
    BudgetRow row =
        Objects.requireNonNullElse(group.row, new BudgetRow.Unusable(Reasons.GROUP_NOT_READ));
    List<Window> windows = group.windows(millis, true);
    if (group.tally.awaited(windows) > 0 || group.tally.problem(windows) != null) {
      windows = List.of();
    }
    boolean known =
        group.summed() && group.tally.awaited(windows) == 0 && group.tally.problem(windows) == null;
    return new GroupView(
        group.id,
        row,
        group.verdict(),
        group.standing(),
        known ? group.spend(windows) : null,
        known ? group.tally.ads() : 0,
        withShares ? shares(group, Window.of(Day.at(millis, row.zone()))) : List.of());
  }

  private static List<Share> shares(GroupComputer group, Window today) {
    return Stream.concat(
            group.members.stream()
                .map(
                    member ->
                        new Share(
                            member.adId,
                            GroupIds.NONE,
                            member.counted.total(),
                            Math.max(0, member.counted.within(today).orElse(0)))),
            group.children.stream()
                .map(
                    child ->
                        new Share(0, child.id, child.tally.total(), child.tally.within(today))))
        .collect(
            Comparators.least(
                MOST_SHARES,
                Comparator.comparingLong(Share::total)
                    .reversed()
                    .thenComparing(Share::group)
                    .thenComparingLong(Share::adId)));
  }
}

package io.budgetcast.server.group;

import com.google.common.collect.Comparators;
import com.google.common.math.LongMath;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.SpendSeries;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import io.budgetcast.server.source.group.GroupSource;
import io.budgetcast.server.source.group.Past;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One group as a replica sees it at a moment.
 *
 * @param verdict null if it is not in use on this replica
 * @param usage null unless the spend of all its members is known
 * @param ads how many are in it or below it, if its spend is known
 * @param shares its ads and groups that have spent most
 */
public record GroupView(
    String id,
    BudgetRow row,
    @Nullable Verdict verdict,
    @Nullable Usage usage,
    int ads,
    List<Share> shares) {
  private static final int MOST_SHARES = 50;

  /** One ad, or else one group with all below it. Today is that of the viewed group. */
  public record Share(long adId, String group, long total, long today) {}

  static GroupView unused(String id, BudgetRow row) {
    return new GroupView(id, row, null, null, 0, List.of());
  }

  /** Without a {@code source} it has no shares. */
  static GroupView of(GroupComputer group, @Nullable GroupSource source, long millis) {
    BudgetRow row =
        Objects.requireNonNullElse(
            group.row, new BudgetRow.Unusable(Reasons.GROUP_NOT_READ.text()));
    Usage usage = group.usage(millis, group.windows(millis, true));
    boolean known = usage.total().isExact() && group.sum.problem() == null;
    return new GroupView(
        group.id,
        row,
        group.decision().verdict(),
        known ? usage : null,
        known ? group.sum.ads() : 0,
        source != null ? shares(group, source, Window.of(usage.day())) : List.of());
  }

  private static List<Share> shares(GroupComputer group, GroupSource source, Window today) {
    Map<Long, Share> ads = new HashMap<>();
    for (Member member : group.members) {
      Contribution counted = member.counted;
      add(ads, member.adId, counted.total(), Math.max(0, counted.in(today).ifExact().orElse(0)));
      add(ads, member.adId, member.correction.total(), member.correction.within(today));
    }
    for (long adId : group.membership == null ? Set.<Long>of() : group.membership.pastMembers()) {
      Past past = source.pastOf(adId);
      if (past != null) {
        SpendSeries spend = past.keptDirectly().getOrDefault(group.id, SpendSeries.NONE);
        if (past.deletedIn().equals(group.id) && !ads.containsKey(adId)) {
          spend = spend.plus(past.rest(), 1);
        }
        if (!spend.isEmpty()) {
          add(ads, adId, spend.total(), spend.within(today));
        }
      }
    }
    return Stream.concat(
            ads.values().stream(),
            group.children.stream()
                .map(child -> new Share(0, child.id, child.total(), child.within(today))))
        .collect(
            Comparators.least(
                MOST_SHARES,
                Comparator.comparingLong(Share::total)
                    .reversed()
                    .thenComparing(Share::group)
                    .thenComparingLong(Share::adId)));
  }

  private static void add(Map<Long, Share> ads, long adId, long total, long today) {
    Share before = ads.getOrDefault(adId, new Share(adId, GroupIds.NONE, 0, 0));
    ads.put(
        adId,
        new Share(
            adId,
            GroupIds.NONE,
            LongMath.saturatedAdd(before.total(), total),
            LongMath.saturatedAdd(before.today(), today)));
  }
}

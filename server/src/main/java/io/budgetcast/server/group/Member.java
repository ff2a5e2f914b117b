package io.budgetcast.server.group;

import io.budgetcast.server.budget.SpendSeries;
import io.budgetcast.server.source.group.Past;
import org.jspecify.annotations.Nullable;

/** One ad that names a group or is listed in one, as the groups' thread knows it. */
final class Member {
  final long adId;

  /** Null while it has no computer. */
  @Nullable MemberLink link;

  @Nullable GroupComputer listedIn;

  /** The group that {@link #counted} has been added to. The ad's own read decides which. */
  @Nullable GroupComputer countedIn;

  Contribution counted = Contribution.UNREAD;

  /** What its {@link Past} adds to the sum of a group, or takes from it. */
  SpendSeries correction = SpendSeries.NONE;

  @Nullable GroupComputer correctedIn;

  /** Whether the host has been asked to follow it, and whether it had no room. */
  boolean followed;

  boolean refused;

  Member(long adId) {
    this.adId = adId;
  }
}

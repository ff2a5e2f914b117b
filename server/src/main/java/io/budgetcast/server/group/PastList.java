package io.budgetcast.server.group;

import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One summed group's past members, and how far they have been read. */
final class PastList {
  /** That of a group without past members is 0. */
  long revision;

  /** The revision of each, by its id. */
  Map<Long, Long> ads = Map.of();

  /** Those that have yet to be read in that revision. */
  final LongSet unread = new LongOpenHashSet(0);

  boolean reading;
  long readAt;

  /** When the list may last have changed, if it has not been read since. */
  @Nullable Long changedAt;

  /** When the wait for it began, or a part of what is awaited last came. */
  long progressAt;

  /** Whether it has been known which of the group's members are deleted. */
  boolean everWhole;

  /** Why it cannot be read, if that will last. */
  @Nullable String refusal;

  PastList(long now) {
    readAt = now;
    changedAt = now;
    progressAt = now;
  }

  void noteChange(long now) {
    progressAt = awaited() == 0 ? now : progressAt;
    changedAt = now;
  }

  /** Takes a read that began then, and has found the list as it is held. */
  void confirm(long began, long now) {
    readAt = began;
    progressAt = now;
    refusal = null;
    changedAt = changedAt != null && changedAt - began > 0 ? changedAt : null;
  }

  /** How many reads are still to come. */
  int awaited() {
    return unread.size() + (changedAt == null ? 0 : 1);
  }

  @Nullable Doubt problem(String group, ReadAges ages) {
    if (refusal != null) {
      return Doubt.lasting(refusal);
    }
    return ages.stale(readAt, awaited() == 0 ? null : progressAt)
        ? new Doubt("the past members of group " + group + " cannot be read", awaited() == 0)
        : null;
  }
}

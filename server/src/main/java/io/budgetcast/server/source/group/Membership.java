package io.budgetcast.server.source.group;

import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The present and past members of one group whose spend is summed, as far as they have been read.
 */
public final class Membership {
  /** Told on the groups' thread. */
  public interface Listener {
    /** Both lists are in order. */
    void relisted(long[] before, long[] after);

    /** It is known for the first time which of the members are deleted. */
    void pastKnown();

    /** More or less is awaited than before. */
    void changed();
  }

  static final long[] NO_ADS = {};

  final String group;
  final Listener listener;
  boolean closed;

  final Refresh members = new Refresh();
  long[] adIds = NO_ADS;

  final Refresh pastList = new Refresh();

  /** That of a group without past members is 0. */
  long revision;

  /** The revision of each past member, by its id. */
  Map<Long, Long> pastMembers = Map.of();

  /** Those that have yet to be read in that revision. */
  final LongSet unread = new LongOpenHashSet(0);

  /** When the wait for the past began, or a part of it last came. */
  long progressAt;

  /** Why the past cannot be read, if that will last. */
  @Nullable String refusal;

  private boolean knowsDeleted;

  Membership(String group, Listener listener, long now) {
    this.group = group;
    this.listener = listener;
    progressAt = now;
  }

  public Set<Long> pastMembers() {
    return pastMembers.keySet();
  }

  public boolean knowsDeletedMembers() {
    return knowsDeleted;
  }

  /** How many reads are still to come. */
  public int awaited() {
    return (members.awaited() ? 1 : 0) + pastAwaited();
  }

  int pastAwaited() {
    return unread.size() + (pastList.awaited() ? 1 : 0);
  }

  void pastChanged(long now) {
    progressAt = pastAwaited() == 0 ? now : progressAt;
    pastList.noteChange(now);
  }

  void pastAdvanced(long now) {
    progressAt = now;
    if (!knowsDeleted && pastAwaited() == 0) {
      knowsDeleted = true;
      listener.pastKnown();
    }
    listener.changed();
  }

  @Nullable Doubt doubt(ReadAges ages) {
    if (members.stale(ages)) {
      return new Doubt("the members of group " + group + " cannot be read", !members.awaited());
    }
    if (refusal != null) {
      return Doubt.lasting(refusal);
    }
    boolean whole = pastAwaited() == 0;
    return ages.stale(
            pastList.everRead() ? pastList.readAt() : progressAt, whole ? null : progressAt)
        ? new Doubt("the past members of group " + group + " cannot be read", whole)
        : null;
  }
}

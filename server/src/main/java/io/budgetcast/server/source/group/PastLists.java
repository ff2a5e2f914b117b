package io.budgetcast.server.source.group;

import com.google.common.collect.Sets;
import io.budgetcast.server.store.MoveStore;
import java.time.Duration;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the lists of past members current for the groups that are summed. One query tells which
 * lists have changed, so a group without any costs nothing.
 */
final class PastLists {
  private static final int READS_AT_ONCE = 8;

  /** Of two writes at once, the one that sets a list's revision may be the first to show. */
  private static final long READ_ANYWAY_AFTER = Duration.ofMinutes(10).toNanos();

  private final GroupTools tools;
  private final Executor ownThread;
  private final Pasts pasts;
  private final Collection<Membership> groups;
  private final Set<Membership> toRead = new LinkedHashSet<>();
  private final Refresh revisions = new Refresh();
  private int reading;
  private long retryAt;
  private long allReadAt;

  /** {@code groups} is a view of those that are open. */
  PastLists(GroupTools tools, Executor ownThread, Pasts pasts, Collection<Membership> groups) {
    this.tools = tools;
    this.ownThread = ownThread;
    this.pasts = pasts;
    this.groups = groups;
    retryAt = tools.ticker().nanos();
    allReadAt = retryAt;
  }

  void noteChange(Membership group) {
    long now = tools.ticker().nanos();
    group.pastChanged(now);
    revisions.noteChange(now);
  }

  /** Begins the reads that are due. */
  void advance(ReadAges ages) {
    if (!groups.isEmpty()
        && !revisions.reading
        && ages.now - retryAt >= 0
        && (revisions.awaited() || ages.due(revisions.readAt()))) {
      long began = tools.ticker().nanos();
      revisions.reading = true;
      tools
          .pasts()
          .store()
          .readRevisions()
          .whenCompleteAsync((found, failure) -> compare(found, began), ownThread);
    }
    while (reading < READS_AT_ONCE && !toRead.isEmpty()) {
      Membership group = toRead.iterator().next();
      toRead.remove(group);
      long began = tools.ticker().nanos();
      group.pastList.reading = true;
      reading++;
      tools
          .pasts()
          .store()
          .readPastMembers(group.group, (int) tools.pastMembers().value())
          .whenCompleteAsync((found, failure) -> take(group, found, began), ownThread);
    }
  }

  private void retryLater() {
    revisions.noteChange(tools.ticker().nanos());
    retryAt = tools.ticker().nanos() + tools.reviewNanos();
  }

  /** {@code found} is null if the read has failed. */
  private void compare(@Nullable Map<String, Long> found, long began) {
    revisions.reading = false;
    if (found == null) {
      retryLater();
      return;
    }
    revisions.confirm(began);
    boolean all = began - allReadAt > READ_ANYWAY_AFTER;
    allReadAt = all ? began : allReadAt;
    for (Membership group : groups) {
      boolean same = found.getOrDefault(group.group, 0L) == group.revision;
      if (group.pastList.reading) {
        continue;
      } else if (same) {
        confirm(group, began, group.pastList.awaited());
      } else {
        group.pastChanged(tools.ticker().nanos());
        group.listener.changed();
      }
      if (!same || (all && group.revision != 0)) {
        toRead.add(group);
      }
    }
  }

  private void confirm(Membership group, long began, boolean isNews) {
    group.pastList.confirm(began);
    group.refusal = null;
    if (isNews) {
      group.pastAdvanced(tools.ticker().nanos());
    }
  }

  private void take(Membership group, MoveStore.@Nullable PastMembers found, long began) {
    reading--;
    group.pastList.reading = false;
    if (found == null) {
      retryLater();
    } else if (!pasts.hasRoomFor(found.ads().keySet())) {
      group.refusal = tools.pastMembers().refuse("it has too many past members").getMessage();
      group.listener.changed();
    } else if (!group.closed) {
      Map<Long, Long> before = group.pastMembers;
      group.revision = found.revision();
      group.pastMembers = found.ads();
      Sets.difference(before.keySet(), found.ads().keySet())
          .forEach(adId -> pasts.unlist(adId, group));
      Sets.difference(found.ads().entrySet(), before.entrySet())
          .forEach(ad -> pasts.list(ad.getKey(), group));
      confirm(group, began, true);
      if (group.pastList.awaited()) {
        revisions.noteChange(tools.ticker().nanos());
      }
    }
  }
}

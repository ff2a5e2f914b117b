package io.budgetcast.server.group;

import com.google.common.collect.Sets;
import io.budgetcast.server.store.MoveStore;
import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/**
 * Keeps the lists of past members current for the groups that are summed. One query tells which
 * lists have changed, so a group without any costs nothing.
 */
@SuppressWarnings("ReferenceEquality")
final class PastLists {
  private static final int READS_AT_ONCE = 8;

  /** Of two writes at once, the one that sets a list's revision may be the first to show. */
  private static final long READ_ANYWAY_AFTER = Duration.ofMinutes(10).toNanos();

  private final GroupTools tools;
  private final Executor ownThread;
  private final Pasts pasts;
  private final Consumer<GroupComputer> listener;
  private final Set<GroupComputer> groups = new HashSet<>();
  private final Set<GroupComputer> toRead = new LinkedHashSet<>();
  private int reading;
  private boolean scanning;
  private boolean scanWanted;
  private long scannedAt;
  private long retryAt;
  private long allReadAt;

  /** {@code listener} is told of each group for which more or less is awaited than before. */
  PastLists(GroupTools tools, Executor ownThread, Pasts pasts, Consumer<GroupComputer> listener) {
    this.tools = tools;
    this.ownThread = ownThread;
    this.pasts = pasts;
    this.listener = listener;
    retryAt = tools.ticker().nanos();
    allReadAt = retryAt;
  }

  void open(GroupComputer group) {
    group.pastList = new PastList(tools.ticker().nanos());
    groups.add(group);
    scanWanted = true;
  }

  void close(GroupComputer group) {
    PastList list = Objects.requireNonNull(group.pastList);
    group.pastList = null;
    groups.remove(group);
    toRead.remove(group);
    list.ads.keySet().forEach(adId -> pasts.unlist(adId, group));
  }

  void noteChange(GroupComputer group) {
    if (group.pastList != null) {
      group.pastList.noteChange(tools.ticker().nanos());
      scanWanted = true;
    }
  }

  /** Begins the reads that are due. */
  void advance(ReadAges ages) {
    if (!groups.isEmpty()
        && !scanning
        && ages.now - retryAt >= 0
        && (scanWanted || ages.due(scannedAt))) {
      scan(tools.ticker().nanos());
    }
    while (reading < READS_AT_ONCE && !toRead.isEmpty()) {
      GroupComputer group = toRead.iterator().next();
      toRead.remove(group);
      read(group, Objects.requireNonNull(group.pastList), tools.ticker().nanos());
    }
  }

  private void scan(long began) {
    scanning = true;
    scanWanted = false;
    tools
        .pasts()
        .store()
        .readRevisions()
        .whenCompleteAsync(
            (revisions, failure) -> {
              scanning = false;
              if (failure == null) {
                compare(revisions, began);
              } else {
                retryLater();
              }
            },
            ownThread);
  }

  private void retryLater() {
    scanWanted = true;
    retryAt = tools.ticker().nanos() + tools.reviewNanos();
  }

  private void compare(Map<String, Long> revisions, long began) {
    scannedAt = began;
    boolean all = began - allReadAt > READ_ANYWAY_AFTER;
    allReadAt = all ? began : allReadAt;
    long now = tools.ticker().nanos();
    for (GroupComputer group : groups) {
      PastList list = Objects.requireNonNull(group.pastList);
      if (list.reading) {
        continue;
      }
      int awaited = list.awaited();
      if (revisions.getOrDefault(group.id, 0L) == list.revision) {
        list.confirm(began, now);
      } else {
        list.noteChange(now);
      }
      if (revisions.getOrDefault(group.id, 0L) != list.revision || (all && list.revision != 0)) {
        toRead.add(group);
      }
      if (list.awaited() != awaited) {
        listener.accept(group);
      }
    }
  }

  private void read(GroupComputer group, PastList list, long began) {
    list.reading = true;
    reading++;
    tools
        .pasts()
        .store()
        .readPastMembers(group.id, (int) tools.pastMembers().value())
        .whenCompleteAsync(
            (found, failure) -> {
              reading--;
              list.reading = false;
              if (group.pastList != list) {
                return;
              }
              if (failure != null) {
                retryLater();
              } else if (pasts.hasRoomFor(found.ads().keySet())) {
                take(group, list, found, began);
              } else {
                list.refusal =
                    tools.pastMembers().refuse("it has too many past members").getMessage();
              }
              listener.accept(group);
            },
            ownThread);
  }

  private void take(GroupComputer group, PastList list, MoveStore.PastMembers found, long began) {
    Map<Long, Long> before = list.ads;
    list.revision = found.revision();
    list.ads = found.ads();
    list.confirm(began, tools.ticker().nanos());
    scanWanted |= list.changedAt != null;
    Sets.difference(before.keySet(), list.ads.keySet()).forEach(adId -> pasts.unlist(adId, group));
    list.ads.forEach(
        (adId, revision) -> {
          if (!revision.equals(before.get(adId))) {
            pasts.list(adId, group);
          }
        });
  }
}

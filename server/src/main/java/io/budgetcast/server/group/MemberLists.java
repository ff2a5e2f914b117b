package io.budgetcast.server.group;

import com.google.common.primitives.Ints;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the lists of members current for the groups that are summed. They come from the sweep while
 * there is one. Otherwise, and after news of a change, a group's own is read through Cassandra's
 * index.
 */
final class MemberLists {
  /** Told of each list that has been read. */
  interface Listener {
    /** {@code before} is null if no ad has come or gone. */
    void listed(GroupComputer group, long @Nullable [] before);
  }

  private static final int READS_AT_ONCE = 8;

  private final GroupTools tools;
  private final Executor ownThread;
  private final Listener listener;
  private final SweptMembers swept;
  private final Set<GroupComputer> groups = new HashSet<>();
  private final Set<GroupComputer> toRead = new LinkedHashSet<>();

  /** News since {@link #notedSince}, also of groups that may only come into use later. */
  private final Map<String, Long> changedAt = new HashMap<>();

  private long notedSince;
  private int reading;

  MemberLists(GroupTools tools, Executor ownThread, Listener listener) {
    this.tools = tools;
    this.ownThread = ownThread;
    this.listener = listener;
    swept = new SweptMembers(tools, ownThread);
    notedSince = tools.ticker().nanos() - keptNanos();
  }

  /** No row of a working sweep is older. */
  private long keptNanos() {
    return 3
        * Math.max(tools.settings().safetyNet().toNanos(), tools.settings().staleAfter().toNanos());
  }

  void open(GroupComputer group) {
    MemberList list = new MemberList();
    list.changedAt = changedAt.get(group.id);
    group.list = list;
    groups.add(group);
    toRead.add(group);
  }

  /** Returns the ads that were listed. */
  long[] close(GroupComputer group) {
    long[] listed = Objects.requireNonNull(group.list).adIds;
    group.list = null;
    groups.remove(group);
    toRead.remove(group);
    return listed;
  }

  void noteChange(String id, @Nullable GroupComputer group) {
    long now = tools.ticker().nanos();
    changedAt.put(id, now);
    if (group != null && group.list != null) {
      group.list.changedAt = now;
      toRead.add(group);
    }
  }

  /** Whether a list waits for the sweep's first pass, which says nothing when it ends. */
  boolean awaitsSweep() {
    return swept.sweeping() && !swept.whole() && !groups.isEmpty();
  }

  void review(ReadAges ages) {
    notedSince = ages.now - keptNanos();
    changedAt.values().removeIf(at -> at - notedSince < 0);
    if (groups.isEmpty()) {
      swept.clear();
      return;
    }
    swept.refresh(this::takeSwept);
    for (GroupComputer group : groups) {
      if (due(Objects.requireNonNull(group.list), ages)) {
        toRead.add(group);
      }
    }
  }

  private boolean due(MemberList list, ReadAges ages) {
    if (!list.everRead) {
      return !awaitsSweep();
    }
    return list.changedAt != null
        || (ages.due(list.readAt) && (!swept.sweeping() || ages.nearlyStale(list.readAt)));
  }

  private void takeSwept() {
    groups.forEach(this::takeSwept);
  }

  private void takeSwept(GroupComputer group) {
    if (swept.whole() && swept.readAt() - notedSince >= 0) {
      take(group, swept.of(group.id), swept.readAt());
    }
  }

  private void take(GroupComputer group, long[] adIds, long began) {
    MemberList list = Objects.requireNonNull(group.list);
    long[] before = list.adIds;
    boolean awaited = list.awaited();
    boolean differs = list.take(adIds, began);
    if (differs || awaited || group.listProblem() != null) {
      listener.listed(group, differs ? before : null);
    }
  }

  /** Begins the reads that are due. */
  void advance(ReadAges ages) {
    if (!swept.whole() && (!toRead.isEmpty() || awaitsSweep())) {
      swept.refresh(this::takeSwept);
    }
    while (reading < READS_AT_ONCE && !toRead.isEmpty()) {
      GroupComputer group = toRead.iterator().next();
      toRead.remove(group);
      takeSwept(group);
      MemberList list = Objects.requireNonNull(group.list);
      if (!list.reading && due(list, ages)) {
        read(group, list, ages.now);
      }
    }
  }

  @SuppressWarnings("ReferenceEquality")
  private void read(GroupComputer group, MemberList list, long began) {
    list.reading = true;
    reading++;
    tools
        .store()
        // A list that is cut off is past one of the two limits, which puts its group in doubt.
        .readMembers(
            group.id, Ints.saturatedCast(tools.ads().value() + tools.pastMembers().value()))
        .whenCompleteAsync(
            (adIds, failure) -> {
              reading--;
              list.reading = false;
              if (group.list != list) {
                return;
              }
              if (failure != null) {
                list.failed = true;
                listener.listed(group, null);
                return;
              }
              Arrays.sort(adIds);
              take(group, adIds, began);
              if (list.changedAt != null) {
                toRead.add(group);
              }
            },
            ownThread);
  }
}

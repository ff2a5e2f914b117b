package io.budgetcast.server.source.group;

import com.google.common.primitives.Ints;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the lists of members current for the groups that are summed. They come from the sweep while
 * there is one. Otherwise, and after news of a change, a group's own is read through Cassandra's
 * index.
 */
final class MemberLists {
  private static final int READS_AT_ONCE = 8;

  private final GroupTools tools;
  private final Executor ownThread;
  private final SweptMembers swept;
  private final Collection<Membership> groups;
  private final Set<Membership> toRead = new LinkedHashSet<>();

  /** News since {@link #notedSince}, also of groups that may only come into use later. */
  private final Map<String, Long> changedAt = new HashMap<>();

  private long notedSince;
  private int reading;

  /** {@code groups} is a view of those that are open. */
  MemberLists(GroupTools tools, Executor ownThread, Collection<Membership> groups) {
    this.tools = tools;
    this.ownThread = ownThread;
    this.groups = groups;
    swept = new SweptMembers(tools, ownThread);
    notedSince = tools.ticker().nanos() - keptNanos();
  }

  /** No row of a working sweep is older. */
  private long keptNanos() {
    return 3
        * Math.max(tools.settings().safetyNet().toNanos(), tools.settings().staleAfter().toNanos());
  }

  void open(Membership group) {
    Optional.ofNullable(changedAt.get(group.group)).ifPresent(group.members::noteChange);
    toRead.add(group);
  }

  void noteChange(String id, @Nullable Membership group) {
    changedAt.put(id, tools.ticker().nanos());
    if (group != null) {
      open(group);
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
    groups.stream().filter(group -> isDue(group.members, ages)).forEach(toRead::add);
  }

  private boolean isDue(Refresh list, ReadAges ages) {
    if (!list.everRead()) {
      return !awaitsSweep();
    }
    return list.awaited()
        || (ages.due(list.readAt()) && (!swept.sweeping() || ages.nearlyStale(list.readAt())));
  }

  private void takeSwept() {
    groups.forEach(this::takeSwept);
  }

  private void takeSwept(Membership group) {
    if (swept.whole() && swept.readAt() - notedSince >= 0) {
      take(group, swept.of(group.group), swept.readAt());
    }
  }

  private void take(Membership group, long[] sorted, long began) {
    long[] before = group.adIds;
    boolean awaited = group.members.awaited();
    if (group.members.confirm(began) && (awaited || !Arrays.equals(before, sorted))) {
      group.adIds = sorted;
      group.listener.relisted(before, sorted);
    }
  }

  /** Begins the reads that are due. */
  void advance(ReadAges ages) {
    if (!swept.whole() && (!toRead.isEmpty() || awaitsSweep())) {
      swept.refresh(this::takeSwept);
    }
    while (reading < READS_AT_ONCE && !toRead.isEmpty()) {
      Membership group = toRead.iterator().next();
      toRead.remove(group);
      if (!group.closed) {
        takeSwept(group);
        if (!group.members.reading && isDue(group.members, ages)) {
          read(group, tools.ticker().nanos());
        }
      }
    }
  }

  private void read(Membership group, long began) {
    group.members.reading = true;
    reading++;
    tools
        .store()
        // A list that is cut off is past one of the two limits, which puts its group in doubt.
        .readMembers(
            group.group, Ints.saturatedCast(tools.ads().value() + tools.pastMembers().value()))
        .whenCompleteAsync(
            (adIds, failure) -> {
              reading--;
              group.members.reading = false;
              if (failure != null) {
                group.members.failed = true;
                group.listener.changed();
              } else if (!group.closed) {
                Arrays.sort(adIds);
                take(group, adIds, began);
                toRead.add(group);
              }
            },
            ownThread);
  }
}

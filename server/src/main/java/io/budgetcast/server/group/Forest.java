package io.budgetcast.server.group;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.decision.Moment;
import io.budgetcast.server.source.group.Doubt;
import io.budgetcast.server.source.group.GroupSource;
import io.budgetcast.server.source.group.GroupTools;
import io.budgetcast.server.source.group.LateSpend;
import io.budgetcast.server.source.group.Membership;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * The computers of the groups in use, linked as their rows say. A group is in use while it has a
 * member with a computer, is below one that is summed, or is asked about.
 */
@SuppressWarnings("ReferenceEquality")
final class Forest implements GroupComputer.Agenda {
  /** How long a group stays in use after a call has asked about it. */
  private static final long ASKED_FOR = Duration.ofSeconds(30).toNanos();

  /** A longer line of parents is taken for a cycle. */
  private static final int LONGEST_LINE = 64;

  final GroupSource source;
  final Members members;
  private final GroupTools tools;
  private final Executor ownThread;
  private final Map<String, GroupComputer> groups = new HashMap<>();
  private final Queue<GroupComputer> toPrepare = new ArrayDeque<>();
  private final List<GroupComputer> toDecide = new ArrayList<>();
  private final NavigableSet<GroupComputer> byDueTime =
      new TreeSet<>(
          Comparator.<GroupComputer>comparingLong(group -> group.dueAt)
              .thenComparing(group -> group.id));

  Forest(GroupTools tools, Executor ownThread, MemberHost host, LateSpend lateSpend) {
    this.tools = tools;
    this.ownThread = ownThread;
    source = new GroupSource(tools, ownThread, lateSpend, this::pastChanged);
    members = new Members(tools.ads(), ownThread, host, source, this::named);
  }

  int size() {
    return groups.size();
  }

  @Nullable GroupComputer find(String id) {
    return groups.get(id);
  }

  private GroupComputer named(String id) {
    GroupComputer group = groups.get(id);
    if (group == null) {
      group = new GroupComputer(id, source, tools.settings(), this);
      groups.put(id, group);
      define(group);
      link(group);
    }
    return group;
  }

  /** Keeps the group in use for a while, and with {@code summed} has its spend added up. */
  GroupComputer ask(String id, boolean summed) {
    GroupComputer group = named(id);
    group.asked = true;
    group.inspected |= summed;
    group.askedUntil = tools.ticker().nanos() + ASKED_FOR;
    add(group);
    return group;
  }

  void noteChange(String id) {
    source.noteChange(id);
    GroupComputer group = groups.get(id);
    if (group != null) {
      Optional.ofNullable(group.membership).ifPresent(source::expectPastMembers);
      add(group);
    }
  }

  private void pastChanged(long adId, Set<String> ids) {
    members.pastChanged(adId);
    ids.stream().map(groups::get).filter(Objects::nonNull).forEach(this::add);
  }

  private Membership.Listener listenerOf(GroupComputer group) {
    return new Membership.Listener() {
      @Override
      public void relisted(long[] before, long[] after) {
        members.relist(group, before, after);
        add(group);
      }

      @Override
      public void pastKnown() {
        List.copyOf(group.members).forEach(members::reconsider);
      }

      @Override
      public void changed() {
        add(group);
      }
    };
  }

  @Override
  public void add(GroupComputer group) {
    if (!group.toPrepare) {
      group.toPrepare = true;
      toPrepare.add(group);
    }
  }

  @Override
  public void addSoon(GroupComputer group) {
    ownThread.execute(() -> add(group));
  }

  void addAll() {
    groups.values().forEach(this::add);
  }

  /** The stored parents above a group, or null if they never end. */
  private @Nullable List<String> lineAbove(String id) {
    List<String> line = new ArrayList<>();
    for (BudgetRow row = source.rows.row(id);
        row != null && row.grouped();
        row = source.rows.row(row.group())) {
      if (line.size() == LONGEST_LINE) {
        return null;
      }
      line.add(row.group());
    }
    return line;
  }

  /** Takes the group's row, and leaves a parent that it has no more. */
  private void define(GroupComputer group) {
    group.row = source.rows.row(group.id);
    if (group.parent != null && !group.parent.id.equals(parentOf(group))) {
      group.moveUnder(null);
    }
    add(group);
  }

  private @Nullable String parentOf(GroupComputer group) {
    List<String> line = lineAbove(group.id);
    return line == null || line.isEmpty() ? null : line.get(0);
  }

  private void link(GroupComputer group) {
    String parent = parentOf(group);
    if (parent != null && group.parent == null) {
      group.moveUnder(named(parent));
    }
  }

  private @Nullable Doubt faultOf(GroupComputer group) {
    if (group.parent == null && group.row != null && group.row.grouped()) {
      return Doubt.lasting("its parents form a cycle");
    }
    if (group.level() > GroupIds.MOST_LEVELS) {
      return Doubt.lasting("it is nested more than " + GroupIds.MOST_LEVELS + " deep");
    }
    return source.doubtAboutRow(group.id);
  }

  /** Works through all that is due. Returns the nanoseconds until more will be. */
  long step(Moment now) {
    if (source.takeChangedRows()) {
      // All leave before any joins, so that two which change places never form a cycle.
      List<GroupComputer> all = List.copyOf(groups.values());
      all.forEach(this::define);
      all.forEach(this::link);
      all.stream().filter(GroupComputer::summed).forEach(this::addChildren);
    }
    while (!byDueTime.isEmpty() && byDueTime.first().dueAt - now.nanos() <= 0) {
      add(Objects.requireNonNull(byDueTime.pollFirst()));
    }
    do {
      while (!toPrepare.isEmpty()) {
        prepare(toPrepare.remove());
      }
      source.readMembers();
    } while (!toPrepare.isEmpty());
    toDecide.sort(Comparator.comparingInt(GroupComputer::level));
    for (GroupComputer group : toDecide) {
      if (group.toDecide) {
        decide(group, now);
      }
    }
    toDecide.clear();
    members.inform();
    members.order();
    return byDueTime.isEmpty() ? Long.MAX_VALUE : byDueTime.first().dueAt - now.nanos();
  }

  /** Begins or ends the group's summing, or its use. */
  private void prepare(GroupComputer group) {
    group.toPrepare = false;
    if (groups.get(group.id) != group) {
      return;
    }
    group.countOwnPart();
    if (group.needsSumming() != group.summed()) {
      Membership before = group.membership;
      group.membership = before == null ? source.open(group.id, listenerOf(group)) : null;
      if (before == null) {
        addChildren(group);
      } else {
        source.close(before);
      }
      group.countOwnPart();
      List.copyOf(group.members).forEach(members::reconsider);
      group.children.forEach(this::add);
    }
    if (!group.summed() && !group.asked && group.members.isEmpty() && group.children.isEmpty()) {
      remove(group);
    } else if (!group.toDecide) {
      group.toDecide = true;
      toDecide.add(group);
    }
  }

  private void addChildren(GroupComputer group) {
    List.copyOf(source.rows.childrenOf(group.id)).forEach(this::named);
  }

  private void remove(GroupComputer group) {
    groups.remove(group.id);
    byDueTime.remove(group);
    group.toDecide = false;
    group.close();
    if (group.parent != null) {
      group.moveUnder(null);
    }
  }

  private void decide(GroupComputer group, Moment now) {
    group.toDecide = false;
    group.fault = faultOf(group);
    byDueTime.remove(group);
    boolean changed = group.decide(now);
    byDueTime.add(group);
    if (changed) {
      group.children.forEach(child -> decide(child, now));
    }
  }

  /**
   * Looks for reads that are due or stale, and for groups that nobody asks about any more. Returns
   * up to when every change is known of the groups that are not in error for it.
   */
  long review(Moment now) {
    source.review();
    long knownAt = now.nanos();
    for (GroupComputer group : groups.values()) {
      if (group.asked && now.nanos() - group.askedUntil > 0) {
        group.asked = false;
        group.inspected = false;
      }
      group.countOwnPart();
      if (group.isWaiting() || !Objects.equals(group.fault, faultOf(group))) {
        add(group);
      }
      knownAt = group.knownAt(knownAt);
    }
    return knownAt;
  }
}

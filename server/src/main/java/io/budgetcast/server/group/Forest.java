package io.budgetcast.server.group;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.GroupIds;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.Executor;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The computers of the groups in use, linked as the directory says. A group is in use while it has
 * a member with a computer, is below one that is summed, or is asked about.
 */
@SuppressWarnings("ReferenceEquality")
final class Forest implements GroupComputer.Agenda, Pasts.Listener {
  /** How long a group stays in use after a call has asked about it. */
  private static final long ASKED_FOR = Duration.ofSeconds(30).toNanos();

  /** A longer line of parents is taken for a cycle. */
  private static final int LONGEST_LINE = 64;

  final GroupRows directory;
  final MemberLists lists;
  final Members members;
  final Pasts pasts;
  private final PastLists pastLists;
  private final GroupTools tools;
  private final Executor ownThread;
  private final Map<String, GroupComputer> groups = new HashMap<>();
  private final Queue<GroupComputer> toShape = new ArrayDeque<>();
  private final List<GroupComputer> toJudge = new ArrayList<>();
  private final NavigableSet<GroupComputer> byDueTime =
      new TreeSet<>(
          Comparator.<GroupComputer>comparingLong(group -> group.dueAtMillis)
              .thenComparing(group -> group.id));

  Forest(GroupTools tools, Executor ownThread, MemberHost host, LateSpend lateSpend) {
    this.tools = tools;
    this.ownThread = ownThread;
    directory = new GroupRows(tools, ownThread);
    pasts = new Pasts(tools, ownThread, lateSpend, this);
    pastLists = new PastLists(tools, ownThread, pasts, this::awaitedChanged);
    members = new Members(tools, ownThread, host, pasts, this::named);
    lists = new MemberLists(tools, ownThread, this::listed);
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
      group = new GroupComputer(id, tools, this, pasts);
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
    directory.noteChange(id);
    GroupComputer group = groups.get(id);
    lists.noteChange(id, group);
    if (group != null) {
      lostSpend(group);
    }
  }

  @Override
  public void lostSpend(GroupComputer group) {
    pastLists.noteChange(group);
    add(group);
  }

  @Override
  public void changed(long adId, Set<String> ids) {
    members.pastChanged(adId);
    ids.stream().map(groups::get).filter(Objects::nonNull).forEach(this::add);
  }

  @Override
  public void awaitedChanged(GroupComputer group) {
    PastList list = Objects.requireNonNull(group.pastList);
    if (!list.everWhole && list.awaited() == 0) {
      list.everWhole = true;
      List.copyOf(group.members).forEach(members::reconsider);
    }
    add(group);
  }

  private void listed(GroupComputer group, long @Nullable [] before) {
    if (before != null) {
      members.relist(group, before, Objects.requireNonNull(group.list).adIds);
    }
    add(group);
  }

  @Override
  public void add(GroupComputer group) {
    if (!group.toShape) {
      group.toShape = true;
      toShape.add(group);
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
    for (BudgetRow row = directory.row(id);
        row != null && row.grouped();
        row = directory.row(row.group())) {
      if (line.size() == LONGEST_LINE) {
        return null;
      }
      line.add(row.group());
    }
    return line;
  }

  /** Takes the group's row, and leaves a parent that it has no more. */
  private void define(GroupComputer group) {
    group.row = directory.row(group.id);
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

  private @Nullable Doubt faultOf(GroupComputer group, ReadAges ages) {
    if (group.parent == null && group.row != null && group.row.grouped()) {
      return Doubt.lasting("its parents form a cycle");
    }
    if (group.level() > GroupIds.MOST_LEVELS) {
      return Doubt.lasting("it is nested more than " + GroupIds.MOST_LEVELS + " deep");
    }
    return directory.stale(group.id, ages)
        ? new Doubt(
            "it cannot be read"
                + (directory.failure() == null ? "" : " (" + directory.failure() + ")"),
            directory.unchanged(group.id))
        : null;
  }

  /** Works through all that is due. Returns the epoch millisecond at which more will be. */
  long settle(ReadAges ages, long millis) {
    if (directory.takeChanged()) {
      pasts.splitBy(
          directory.all().values().stream().map(BudgetRow::zone).collect(Collectors.toSet()));
      // All leave before any joins, so that two which change places never form a cycle.
      List<GroupComputer> all = List.copyOf(groups.values());
      all.forEach(this::define);
      all.forEach(this::link);
      all.stream().filter(GroupComputer::summed).forEach(this::addChildren);
    }
    while (!byDueTime.isEmpty() && byDueTime.first().dueAtMillis <= millis) {
      add(Objects.requireNonNull(byDueTime.pollFirst()));
    }
    do {
      while (!toShape.isEmpty()) {
        shape(toShape.remove(), ages);
      }
      lists.advance(ages);
    } while (!toShape.isEmpty());
    pastLists.advance(ages);
    if (directory.scanned()) {
      pasts.advance();
    }
    toJudge.sort(Comparator.comparingInt(GroupComputer::level));
    for (GroupComputer group : toJudge) {
      if (group.toJudge) {
        judge(group, ages, millis);
      }
    }
    toJudge.clear();
    members.greet();
    members.order();
    return byDueTime.isEmpty() ? Long.MAX_VALUE : byDueTime.first().dueAtMillis;
  }

  /** Begins or ends the group's summing, or its use. */
  private void shape(GroupComputer group, ReadAges ages) {
    group.toShape = false;
    if (groups.get(group.id) != group) {
      return;
    }
    group.countOwnPart(ages);
    if (group.needsSumming() != group.summed()) {
      if (group.summed()) {
        members.relist(group, lists.close(group), MemberList.NO_ADS);
        pastLists.close(group);
      } else {
        pastLists.open(group);
        lists.open(group);
        addChildren(group);
      }
      group.countOwnPart(ages);
      List.copyOf(group.members).forEach(members::reconsider);
      group.children.forEach(this::add);
    }
    if (!group.summed() && !group.asked && group.members.isEmpty() && group.children.isEmpty()) {
      remove(group);
    } else if (!group.toJudge) {
      group.toJudge = true;
      toJudge.add(group);
    }
  }

  private void addChildren(GroupComputer group) {
    List.copyOf(directory.childrenOf(group.id)).forEach(this::named);
  }

  private void remove(GroupComputer group) {
    groups.remove(group.id);
    byDueTime.remove(group);
    group.toJudge = false;
    group.close();
    if (group.parent != null) {
      group.moveUnder(null);
    }
  }

  private void judge(GroupComputer group, ReadAges ages, long millis) {
    group.toJudge = false;
    group.fault = faultOf(group, ages);
    boolean changed = group.judge(ages, millis);
    long due = group.nextLook(ages, millis);
    byDueTime.remove(group);
    group.dueAtMillis = due;
    if (due < Long.MAX_VALUE) {
      byDueTime.add(group);
    }
    if (changed) {
      group.children.forEach(child -> judge(child, ages, millis));
    }
  }

  /**
   * Looks for reads that are due or stale, and for groups that nobody asks about any more. Returns
   * up to when every change is known of the groups that are not in error for it.
   */
  long review(ReadAges ages) {
    directory.retry();
    lists.review(ages);
    pasts.review(ages);
    long knownAt = ages.now;
    for (GroupComputer group : groups.values()) {
      if (group.asked && ages.now - group.askedUntil > 0) {
        group.asked = false;
        group.inspected = false;
      }
      group.countOwnPart(ages);
      if (group.review() || !Objects.equals(group.fault, faultOf(group, ages))) {
        add(group);
      }
      MemberList list = group.list;
      if (group.fault == null || group.riding()) {
        knownAt = Math.min(knownAt, directory.knownAt(group.id, ages));
      }
      if (list != null && list.everRead && (group.listProblem() == null || group.riding())) {
        knownAt = Math.min(knownAt, ages.knownAt(list.readAt, list.changedAt));
      }
    }
    return knownAt;
  }
}

package io.budgetcast.server.source.group;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.SpendSeries;
import io.budgetcast.server.decision.Moment;
import io.budgetcast.server.source.Curves;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * All that the stores say of the groups in use, and how current that is. It is for the groups'
 * thread, each of whose steps begins with {@link #beginStep}.
 */
public final class GroupSource {
  public interface Listener {
    /**
     * The ad's {@link Past} has changed, and with it the spend that it has left in these groups.
     */
    void pastChanged(long adId, Set<String> groups);
  }

  public final GroupRows rows;
  private final GroupTools tools;
  private final Map<String, Membership> open = new HashMap<>();
  private final MemberLists lists;
  private final PastLists pastLists;
  private final Pasts pasts;
  private ReadAges ages;

  public GroupSource(GroupTools tools, Executor ownThread, LateSpend lateSpend, Listener listener) {
    this.tools = tools;
    rows = new GroupRows(tools, ownThread);
    pasts = new Pasts(tools, ownThread, lateSpend, listener);
    lists = new MemberLists(tools, ownThread, open.values());
    pastLists = new PastLists(tools, ownThread, pasts, open.values());
    ages = new ReadAges(tools);
  }

  public Moment beginStep() {
    ages = new ReadAges(tools);
    return new Moment(ages.now, tools.ticker().epochMillis());
  }

  /** Begins to read who is and was in the group. */
  public Membership open(String id, Membership.Listener listener) {
    Membership group = new Membership(id, listener, tools.ticker().nanos());
    open.put(id, group);
    lists.open(group);
    pastLists.noteChange(group);
    return group;
  }

  public void close(Membership group) {
    open.remove(group.group);
    group.closed = true;
    group.listener.relisted(group.adIds, Membership.NO_ADS);
    group.pastMembers().forEach(adId -> pasts.unlist(adId, group));
  }

  /** Says that no read which began before now shows the group, or who is in it. */
  public void noteChange(String id) {
    rows.noteChange(id);
    lists.noteChange(id, open.get(id));
  }

  /** Spend has left the group's sum, which its past members may have yet to bring back. */
  public void expectPastMembers(Membership group) {
    pastLists.noteChange(group);
  }

  /** Whether any row has changed since the last call. */
  public boolean takeChangedRows() {
    boolean changed = rows.takeChanged();
    if (changed) {
      pasts.splitBy(rows.all().values().stream().map(BudgetRow::zone).collect(Collectors.toSet()));
    }
    return changed;
  }

  public @Nullable Past pastOf(long adId) {
    return pasts.of(adId);
  }

  /** What ads spent in or below the group before they moved. */
  public SpendSeries keptIn(String id) {
    return pasts.keptIn(id);
  }

  public @Nullable Doubt doubtAboutRow(String id) {
    return rows.doubt(id, ages);
  }

  public @Nullable Doubt doubtAbout(Membership group) {
    return group.doubt(ages);
  }

  /** Up to when every change of the group's row is known. */
  public long rowKnownAt(String id) {
    return rows.knownAt(id, ages);
  }

  public long membersKnownAt(Membership group) {
    return group.members.knownAt(ages);
  }

  public Curves curves() {
    return tools.curves();
  }

  public GroupFlow newFlow(long key, Runnable alarm) {
    return new GroupFlow(key, tools, () -> ages.spendIsPushed(), alarm);
  }

  /** Looks for reads that are due by their age. Call it once in each review. */
  public void review() {
    rows.retry();
    lists.review(ages);
    pasts.review(ages);
  }

  /** Begins the reads of members that are due. It may list some at once. */
  public void readMembers() {
    lists.advance(ages);
  }

  /** Begins the other reads that are due. Rows are held only while any group is {@code wanted}. */
  public void read(boolean wanted, Predicate<String> inUse) {
    pastLists.advance(ages);
    if (rows.scanned()) {
      pasts.advance();
    }
    if (wanted) {
      rows.advance(ages, inUse);
    } else {
      rows.clear();
    }
  }

  /** Whether it waits for something that wakes nobody. */
  public boolean awaitsSweep() {
    return lists.awaitsSweep();
  }
}

package io.budgetcast.server.group;

import com.google.common.math.LongMath;
import io.budgetcast.server.budget.Amount;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.decision.Decision;
import io.budgetcast.server.decision.Facts;
import io.budgetcast.server.decision.Flow;
import io.budgetcast.server.decision.Moment;
import io.budgetcast.server.rule.Reason;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import io.budgetcast.server.source.Curves;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.source.group.Doubt;
import io.budgetcast.server.source.group.GroupFlow;
import io.budgetcast.server.source.group.GroupSource;
import io.budgetcast.server.source.group.Membership;
import it.unimi.dsi.fastutil.objects.Object2ObjectArrayMap;
import it.unimi.dsi.fastutil.objects.ObjectOpenHashSet;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One group in use: the running sum of all ads below it, and its last decision. It belongs to the
 * groups' thread.
 *
 * <p>A group is <em>summed</em> while it or one above it has a cap or is being inspected. Only then
 * are all its members followed.
 */
final class GroupComputer {
  /** Where a computer asks for attention. */
  interface Agenda {
    /** It is to be decided again. */
    void add(GroupComputer group);

    /** The same, from any thread. */
    void addSoon(GroupComputer group);
  }

  /** The group's own part in the sums. */
  private record OwnPart(boolean used, int awaited, @Nullable Doubt problem) {}

  private static final BudgetRow NO_SUCH_GROUP = new BudgetRow.Unusable("there is no such group");

  final String id;
  final RunningSum sum = new RunningSum();
  final Set<GroupComputer> children = new ObjectOpenHashSet<>(0);
  final Set<Member> members = new ObjectOpenHashSet<>(0);
  private final GroupSource source;
  private final ReadSettings settings;
  private final Agenda agenda;
  @Nullable GroupComputer parent;

  /** Null while it is being read. */
  @Nullable BudgetRow row;

  /** What is wrong with its place among the groups, or with the age of its row. */
  @Nullable Doubt fault;

  /** Null unless it is summed. */
  @Nullable Membership membership;

  /** Whether a call has lately asked about one of its ads, or about the group itself. */
  boolean asked;

  boolean inspected;
  long askedUntil;

  // These three are the agenda's.
  boolean toPrepare;
  boolean toDecide;
  long dueAt;

  private OwnPart ownPart = new OwnPart(false, 0, null);
  private @Nullable GroupFlow flow;
  private Decision decision = Decision.NONE;
  private GroupStanding standing = GroupStanding.UNREAD;
  private long awaited;
  private long progressAt;

  GroupComputer(String id, GroupSource source, ReadSettings settings, Agenda agenda) {
    this.id = id;
    this.source = source;
    this.settings = settings;
    this.agenda = agenda;
  }

  /** Changes the sums of this group and of all above it. */
  void upwards(Consumer<RunningSum> change) {
    for (GroupComputer group = this; group != null; group = group.parent) {
      change.accept(group.sum);
      agenda.add(group);
    }
  }

  /** Spend has left the sums, which past members may have yet to bring back. */
  void noteLoss() {
    for (GroupComputer group = this; group != null; group = group.parent) {
      Optional.ofNullable(group.membership).ifPresent(source::expectPastMembers);
      agenda.add(group);
    }
  }

  /** Moves the group with all its spend. */
  void moveUnder(@Nullable GroupComputer other) {
    if (parent != null) {
      parent.children.remove(this);
      parent.upwards(each -> each.add(sum, -1));
      parent.noteLoss();
    }
    parent = other;
    if (other != null) {
      other.children.add(this);
      other.upwards(each -> each.add(sum, 1));
    }
    agenda.add(this);
  }

  /** Brings the group's own part in the sums up to date. */
  void countOwnPart() {
    OwnPart before = ownPart;
    OwnPart after =
        membership == null
            ? new OwnPart(asked, 0, null)
            : new OwnPart(
                asked, membership.awaited() + (row == null ? 1 : 0), source.doubtAbout(membership));
    if (!after.equals(before)) {
      ownPart = after;
      upwards(
          each -> {
            each.addState(after.used(), after.awaited(), after.problem(), 1);
            each.addState(before.used(), before.awaited(), before.problem(), -1);
          });
    }
  }

  /** Up to when every change of the group is known, unless it is in error for not knowing. */
  long knownAt(long latest) {
    long known =
        fault == null || decision.isRiding() ? Math.min(latest, source.rowKnownAt(id)) : latest;
    return membership != null && (ownPart.problem() == null || decision.isRiding())
        ? Math.min(known, source.membersKnownAt(membership))
        : known;
  }

  boolean summed() {
    return membership != null;
  }

  boolean needsSumming() {
    return (parent != null && parent.summed()) || (sum.used() && (inspected || capped()));
  }

  private boolean capped() {
    return row instanceof Budget budget && budget.capped();
  }

  int level() {
    return parent == null ? 1 : parent.level() + 1;
  }

  Decision decision() {
    return decision;
  }

  GroupStanding standing() {
    return standing;
  }

  /** Whether it and the groups above it have all the figures that they can get. */
  boolean settled(long millis) {
    boolean whole =
        !(inspected || capped())
            || sum.awaited(windows(millis, inspected)) == 0
            || sum.problem() != null;
    return !standing.isPending()
        && (whole || fault != null)
        && (parent == null || parent.settled(millis));
  }

  /**
   * The day and the longer windows that its caps need, and with {@code alwaysDay} the day anyway.
   */
  List<Window> windows(long millis, boolean alwaysDay) {
    if (!(row instanceof Budget budget) || !(alwaysDay || budget.countsDays())) {
      return List.of();
    }
    Day day = Day.at(millis, budget.zone());
    return Stream.concat(Stream.of(Window.of(day)), budget.longWindows(day).stream()).toList();
  }

  Usage usage(long millis, List<Window> windows) {
    ZoneId zone = row == null ? ZoneOffset.UTC : row.zone();
    Map<Window, Amount> amounts = new Object2ObjectArrayMap<>();
    windows.forEach(window -> amounts.put(window, amount(window, within(window))));
    return new Usage(amount(Window.ALL_TIME, total()), Day.at(millis, zone), zone, amounts);
  }

  private Amount amount(Window window, long micros) {
    return new Amount(micros, summed() ? sum.accuracy(window) : Amount.Accuracy.LOADING);
  }

  long total() {
    return LongMath.saturatedAdd(sum.total(), Math.max(0, source.keptIn(id).total()));
  }

  long within(Window window) {
    return LongMath.saturatedAdd(sum.within(window), Math.max(0, source.keptIn(id).within(window)));
  }

  /**
   * Call it after its parent's. Returns whether the standing has changed, and tells the members if
   * so.
   */
  boolean decide(Moment now) {
    if (!capped() || !summed()) {
      close();
    } else if (flow == null) {
      flow = source.newFlow(GroupIds.key(id), () -> agenda.addSoon(this));
    }
    GroupStanding above = parent == null ? GroupStanding.NONE : parent.standing;
    Facts facts = source.curves().addTo(facts(now), above.curve());
    decision = settings.decider().decide(facts, above.verdict(), decision, now);

    List<Window> own = summed() ? windows(now.millis(), inspected) : List.of();
    List<Window> windows =
        Stream.concat(above.windows().stream(), own.stream()).distinct().toList();
    long wait =
        Math.min(
            decision.againAt() - now.nanos(),
            flow == null ? Long.MAX_VALUE : flow.follow(decision, facts.flow(), sum.ads()));
    if (!Curves.nameFor(row, above.curve()).isEmpty()) {
      // Nothing tells the groups that a curve has been read or changed.
      wait =
          Math.min(
              wait,
              (decision.verdict().isPending()
                      ? settings.polling().shortest()
                      : settings.polling().longest())
                  .toNanos());
    }
    dueAt =
        windows.stream()
            .mapToLong(window -> now.nanosAt(window.end()))
            .reduce(now.nanos() + wait, Math::min);

    long pollNanos = Math.min(above.pollNanos(), flow == null ? Long.MAX_VALUE : flow.pollNanos());
    GroupStanding next =
        new GroupStanding(
            id,
            decision.verdict().forMembersOf(id),
            summed(),
            windows,
            pollNanos,
            row instanceof Budget budget ? budget.curve(above.curve()) : Curves.NOT_KNOWN);
    if (next.equals(standing)) {
      return false;
    }
    standing = next;
    members.forEach(this::inform);
    return true;
  }

  private Facts facts(Moment now) {
    List<Window> windows = windows(now.millis(), false);
    Usage usage = usage(now.millis(), windows);
    Doubt doubt = capped() ? Doubt.graver(fault, sum.problem()) : fault;
    if (flow != null && membership != null && usage.isExact()) {
      flow.see(total(), sum.flow(), sum.credited(), source.membersKnownAt(membership), now.nanos());
    }
    Verdict problem =
        doubt == null || doubt.outage() ? Verdict.OPEN : Verdict.error(Reason.fault(doubt.why()));

    problem = flow == null ? problem : problem.and(flow.problem());
    boolean outage = doubt != null && doubt.outage();
    return new Facts(
        row instanceof BudgetRow.Unusable gone && gone.missing() ? NO_SUCH_GROUP : row,
        usage,
        Curve.FLAT,
        flow == null ? Flow.UNSEEN : flow.flow(),
        problem,
        isProgressing(capped() ? sum.awaited(windows) : 0, now),
        // Members and reviews say when its figures have turned stale, and the thread's lease covers
        // both.
        now.nanos() + (outage ? 0 : settings.staleAfter().toNanos()),
        doubt == null ? Reasons.STALE : Reason.fault(doubt.why()));
  }

  /** A new member does not stop a running group, for as long as the awaited figures keep coming. */
  private boolean isProgressing(long nowAwaited, Moment now) {
    if (awaited == 0 || nowAwaited < awaited) {
      progressAt = now.nanos();
    }
    awaited = nowAwaited;
    return summed() && now.nanos() - progressAt < settings.polling().longest().toNanos();
  }

  /** Whether it waits for something that may never come, and so is to be decided at each review. */
  boolean isWaiting() {
    return awaited > 0;
  }

  /** Tells one member the standing, unless there is nothing that it could act on. */
  void inform(Member member) {
    MemberLink link = member.link;
    if (link != null
        && (!standing.isPending()
            || !link.standingOf(id).isPending()
            || standing.windows().stream()
                .anyMatch(
                    window ->
                        link.contribution().in(window).accuracy() == Amount.Accuracy.LOADING))) {
      link.tell(standing);
    }
  }

  void close() {
    if (flow != null) {
      flow.close();
      flow = null;
      // A later flow begins at another figure.
      decision = decision.withoutDemand();
    }
  }
}

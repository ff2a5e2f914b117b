package io.budgetcast.server.group;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.math.LongMath;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.GroupStanding;
import io.budgetcast.server.budget.Reasons;
import io.budgetcast.server.budget.Ride;
import io.budgetcast.server.budget.Rules;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Verdict;
import io.budgetcast.server.budget.Window;
import it.unimi.dsi.fastutil.objects.ObjectOpenHashSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One group in use: the running sum of all ads below it, its verdict, and what its members have
 * been told. It belongs to the groups' thread.
 *
 * <p>A group is <em>summed</em> while it or one above it has a cap or is being looked at. Only then
 * are all its members followed.
 */
final class GroupComputer {
  /** Where a computer asks for attention. */
  interface Agenda {
    /** It is to be shaped and judged again. */
    void add(GroupComputer group);

    /** The same, from any thread. */
    void addSoon(GroupComputer group);

    /** Spend has left its tally, which its past members may have yet to bring back. */
    void lostSpend(GroupComputer group);
  }

  /** The group's own part in its tally. */
  private record OwnPart(boolean used, int awaited, @Nullable Doubt problem) {}

  private static final Verdict UNREAD = Verdict.pending(Reasons.GROUP_NOT_READ);

  final String id;
  final RunningSum tally = new RunningSum();
  final Set<GroupComputer> children = new ObjectOpenHashSet<>(0);
  final Set<Member> members = new ObjectOpenHashSet<>(0);
  private final GroupTools tools;
  private final Agenda agenda;
  private final Pasts pasts;
  private final @Nullable Ride ride;

  @Nullable GroupComputer parent;

  /** Null while it is being read. */
  @Nullable BudgetRow row;

  /** What is wrong with its place among the groups, or with the age of its row. */
  @Nullable Doubt fault;

  /** Null unless it is summed. */
  @Nullable MemberList list;

  @Nullable PastList pastList;

  /** Whether a call has lately asked about one of its ads, or about the group itself. */
  boolean asked;

  boolean inspected;
  long askedUntil;

  // These three are the agenda's.
  boolean toShape;
  boolean toJudge;
  long dueAtMillis = Long.MAX_VALUE;

  private OwnPart ownPart = new OwnPart(false, 0, null);
  private @Nullable GroupRate rate;
  private Verdict verdict = UNREAD;
  private GroupStanding standing = GroupStanding.UNREAD;
  private MemberLink.Word word = MemberLink.Word.NONE;
  private long awaited;
  private long progressAt;

  GroupComputer(String id, GroupTools tools, Agenda agenda, Pasts pasts) {
    this.pasts = pasts;
    this.id = id;
    this.tools = tools;
    this.agenda = agenda;
    ride = tools.settings().ride().newRide();
  }

  private void upwards(Consumer<RunningSum> change) {
    for (GroupComputer group = this; group != null; group = group.parent) {
      change.accept(group.tally);
      agenda.add(group);
    }
  }

  void join(Member member, Contribution contribution) {
    members.add(member);
    upwards(each -> each.add(contribution, 1));
  }

  void leave(Member member) {
    members.remove(member);
    upwards(each -> each.add(member.counted, -1));
    noteLoss();
  }

  void correct(Member member, int sign, boolean leaves) {
    upwards(each -> each.correct(member.correction, sign));
    if (leaves) {
      noteLoss();
    }
  }

  private void noteLoss() {
    for (GroupComputer group = this; group != null; group = group.parent) {
      agenda.lostSpend(group);
    }
  }

  void replace(Contribution before, Contribution after) {
    long rise = before.known() ? Math.max(0, after.flow() - before.flow()) : 0;
    upwards(
        each -> {
          each.add(after, 1);
          each.add(before, -1);
          each.addFlow(rise);
        });
  }

  /** Moves the group with all its spend. */
  void moveUnder(@Nullable GroupComputer other) {
    if (parent != null) {
      parent.children.remove(this);
      parent.upwards(each -> each.add(tally, -1));
      parent.noteLoss();
    }
    parent = other;
    if (other != null) {
      other.children.add(this);
      other.upwards(each -> each.add(tally, 1));
    }
    agenda.add(this);
  }

  /** Brings the group's own part in the tallies up to date. */
  void countOwnPart(ReadAges ages) {
    OwnPart before = ownPart;
    OwnPart after =
        new OwnPart(
            asked,
            (list != null && (list.awaited() || row == null) ? 1 : 0)
                + (pastList == null ? 0 : pastList.awaited()),
            list != null && list.stale(ages)
                ? new Doubt("the members of group " + id + " cannot be read", !list.awaited())
                : pastList == null ? null : pastList.problem(id, ages));
    if (!after.equals(before)) {
      ownPart = after;
      upwards(
          each -> {
            each.addState(after.used(), after.awaited(), after.problem(), 1);
            each.addState(before.used(), before.awaited(), before.problem(), -1);
          });
    }
  }

  @Nullable Doubt listProblem() {
    return ownPart.problem();
  }

  boolean summed() {
    return list != null;
  }

  boolean knowsDeletedMembers() {
    return pastList != null && pastList.everWhole;
  }

  boolean needsSumming() {
    return (parent != null && parent.summed()) || (tally.used() && (inspected || capped()));
  }

  private boolean capped() {
    return row instanceof Budget budget && budget.capped();
  }

  int level() {
    return parent == null ? 1 : parent.level() + 1;
  }

  Verdict verdict() {
    return verdict;
  }

  GroupStanding standing() {
    return standing;
  }

  /** Whether it and the groups above it have all the figures that they can get. */
  boolean settled(long millis) {
    List<Window> windows = windows(millis, inspected);
    boolean whole =
        !(inspected || capped()) || tally.awaited(windows) == 0 || tally.problem(List.of()) != null;
    return !standing.isPending()
        && (whole || fault != null)
        && (parent == null || parent.settled(millis));
  }

  /** The day and the month that its caps need, and with {@code alwaysDay} the day anyway. */
  List<Window> windows(long millis, boolean alwaysDay) {
    if (!(row instanceof Budget budget) || !(alwaysDay || budget.countsDays())) {
      return List.of();
    }
    Day day = Day.at(millis, budget.zone());
    return budget.monthly().isPresent()
        ? List.of(Window.of(day), Window.monthOf(day.date(), budget.zone()))
        : List.of(Window.of(day));
  }

  /** The figures for these {@link #windows}, which are too low while the tally is not whole. */
  Spend spend(List<Window> windows) {
    IntFunction<OptionalLong> within =
        index ->
            index < windows.size()
                ? OptionalLong.of(within(windows.get(index)))
                : OptionalLong.empty();
    OptionalLong today = within.apply(0);
    return new Spend(OptionalLong.of(Math.max(total(), today.orElse(0))), today, within.apply(1));
  }

  long total() {
    return LongMath.saturatedAdd(tally.total(), Math.max(0, pasts.keptIn(id).total()));
  }

  long within(Window window) {
    return LongMath.saturatedAdd(
        tally.within(window), Math.max(0, pasts.keptIn(id).within(window)));
  }

  /**
   * Call it after its parent's. Returns whether the standing has changed, and tells the members if
   * so.
   */
  boolean judge(ReadAges ages, long millis) {
    verdict = judgeAlone(ages, millis);
    GroupStanding above = parent == null ? GroupStanding.OPEN : parent.standing;
    if (rate != null) {
      rate.judged(
          verdict.status() == Status.AVAILABLE && above.stop() != null
              ? above.stop().verdict()
              : verdict);
    }
    List<Window> windows = above.windows();
    if (summed() && !windows.containsAll(windows(millis, inspected))) {
      windows =
          Stream.concat(windows.stream(), windows(millis, inspected).stream()).distinct().toList();
    }
    GroupStanding next =
        new GroupStanding(
            firmer(above.stop(), ownStop()),
            summed(),
            windows,
            Math.min(above.pollNanos(), rate == null ? Long.MAX_VALUE : rate.pollNanos()));
    if (next.equals(standing)) {
      return false;
    }
    standing = next;
    word = new MemberLink.Word(id, next);
    for (Member member : members) {
      if (member.link != null) {
        greet(member.link);
      }
    }
    return true;
  }

  /** Tells one member, unless there is nothing that it could act on. */
  void greet(MemberLink link) {
    if (!standing.isPending() || !link.standingOf(id).isPending() || needsMoreThanOwnDay(link)) {
      link.tell(word);
    }
  }

  private boolean needsMoreThanOwnDay(MemberLink link) {
    Contribution said = link.said();
    return standing.windows().stream().anyMatch(window -> said.within(window).isEmpty());
  }

  private GroupStanding.@Nullable Stop ownStop() {
    if (verdict.status() == Status.AVAILABLE) {
      return null;
    }
    if (verdict.isPending()) {
      return GroupStanding.Stop.PENDING;
    }
    GroupStanding.Stop last = standing.stop();
    return last != null && last.group().equals(id) && last.cause().equals(verdict.reason())
        ? last
        : GroupStanding.Stop.by(id, verdict.status(), verdict.reason());
  }

  /** Exhausted goes before an error, and that before a verdict which is awaited. */
  private static GroupStanding.@Nullable Stop firmer(
      GroupStanding.@Nullable Stop upper, GroupStanding.@Nullable Stop lower) {
    if (upper == null || lower == null) {
      return upper == null ? lower : upper;
    }
    return lower.verdict().status() == Status.EXHAUSTED || upper.verdict().isPending()
        ? lower
        : upper;
  }

  private Verdict judgeAlone(ReadAges ages, long millis) {
    if (!capped() || !summed()) {
      close();
    }
    if (!(row instanceof Budget budget)) {
      String why =
          row instanceof BudgetRow.Unusable unusable
              ? (unusable.missing() ? "there is no such group" : unusable.reason())
              : fault == null ? null : fault.why();
      return why == null ? UNREAD : Verdict.error(why);
    }
    List<Window> windows = windows(millis, false);
    Spend spend = spend(windows);
    // More spend cannot undo a stop, so that stands on a sum which is too low as well.
    Verdict exact = Rules.judge(budget, spend, millis);
    Doubt problem = capped() ? Doubt.graver(fault, tally.problem(windows)) : fault;
    if (problem != null) {
      return inDoubt(problem, exact, budget, spend, ages, millis);
    }
    if (ride != null) {
      ride.see(summed() && tally.awaited(windows) == 0 ? total() : -1, ages.now);
    }
    if (!capped()) {
      return exact;
    }
    if (!summed()) {
      return UNREAD;
    }
    GroupRate own =
        rate != null ? rate : new GroupRate(budget.id(), tools, () -> agenda.addSoon(this));
    rate = own;
    if (own.ready() && tally.awaited(windows) == 0) {
      awaited = 0;
      return own.narrow(exact, budget, spend, tally, ages, millis);
    }
    Verdict atBest = own.stop(exact, budget, spend, millis);
    if (goesOn(tally.awaited(windows), ages) || atBest.status() == Status.EXHAUSTED) {
      return atBest;
    }
    return (own.failed() ? Verdict.error("its noted rate cannot be read") : UNREAD)
        .endingBy(atBest.until());
  }

  /** The group is in error, unless it is stopped anyway or can ride through an outage. */
  private Verdict inDoubt(
      Doubt doubt, Verdict exact, Budget budget, Spend spend, ReadAges ages, long millis) {
    if (ride != null) {
      if (rate != null && doubt.outage()) {
        rate.blind();
      }
      Verdict last = rate == null ? exact : rate.stop(exact, budget, spend, millis);
      boolean whole = !capped() || (rate != null && tally.awaited(windows(millis, false)) == 0);
      long left = ride.nanosLeft(last, ages.now);
      if (left > 0 && whole && doubt.outage()) {
        return last.riding(millis + NANOSECONDS.toMillis(left) + 1);
      }
    }
    return exact.status() == Status.EXHAUSTED
        ? exact
        : Verdict.error(doubt.why()).endingBy(exact.until());
  }

  boolean riding() {
    return verdict.reason().equals(Reasons.RIDING);
  }

  /** A new member does not stop a running group, for as long as the awaited figures keep coming. */
  private boolean goesOn(long nowAwaited, ReadAges ages) {
    if (awaited == 0 || nowAwaited < awaited) {
      progressAt = ages.now;
    }
    awaited = Math.max(1, nowAwaited);
    return verdict.status() == Status.AVAILABLE
        && ages.now - progressAt < tools.settings().polling().longest().toNanos();
  }

  /** Whether it waits for something that may never come, and so is to be judged at each review. */
  boolean review() {
    if (rate != null && rate.failed()) {
      rate.retry();
      return true;
    }
    return awaited > 0;
  }

  /** When time alone could change its standing, in epoch milliseconds. */
  long nextLook(ReadAges ages, long millis) {
    long next = verdict.until();
    for (Window window : standing.windows()) {
      next = Math.min(next, window.end());
    }
    long nanos = rate == null ? Long.MAX_VALUE : rate.nanosUntilLook(ages);
    return nanos == Long.MAX_VALUE
        ? next
        : Math.min(next, millis + NANOSECONDS.toMillis(nanos) + 1);
  }

  void close() {
    if (rate != null) {
      rate.close();
      rate = null;
    }
    awaited = 0;
  }
}

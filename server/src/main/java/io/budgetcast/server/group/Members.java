package io.budgetcast.server.group;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.budgetcast.server.budget.SpendSeries;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.source.group.GroupSource;
import io.budgetcast.server.source.group.Past;
import it.unimi.dsi.fastutil.longs.Long2ObjectMap;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import it.unimi.dsi.fastutil.longs.LongLinkedOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Counts each member in its group, and has the host follow those whose spend is needed. */
@SuppressWarnings("ReferenceEquality")
final class Members {
  private static final int ADS_PER_ORDER = 4096;

  /** An order is lost if the dispatcher fails over it. */
  private static final int ORDER_SECONDS = 30;

  private final Limit limit;
  private final Executor ownThread;
  private final MemberHost host;
  private final GroupSource source;
  private final Function<String, GroupComputer> groupNamed;
  private final Long2ObjectMap<Member> members = new Long2ObjectOpenHashMap<>();

  /** The ads about which the host has yet to hear. */
  private final LongLinkedOpenHashSet toOrder = new LongLinkedOpenHashSet();

  /** The followed ads that have no computer. */
  private final LongSet unlinked = new LongOpenHashSet();

  private final List<Member> toInform = new ArrayList<>();
  private boolean ordering;

  Members(
      Limit limit,
      Executor ownThread,
      MemberHost host,
      GroupSource source,
      Function<String, GroupComputer> groupNamed) {
    this.limit = limit;
    this.ownThread = ownThread;
    this.host = host;
    this.source = source;
    this.groupNamed = groupNamed;
  }

  Collection<Member> all() {
    return members.values();
  }

  private Member member(long adId) {
    return members.computeIfAbsent(adId, (long id) -> new Member(id));
  }

  void heard(MemberLink link) {
    Member member = member(link.adId);
    if (!link.closed()) {
      member.link = link;
      member.refused = false;
    } else if (member.link == link) {
      member.link = null;
    }
    recount(member);
    toInform.add(member);
  }

  /**
   * Tells those that have spoken where their group stands. Call it once their spend has been
   * judged.
   */
  void inform() {
    for (Member member : toInform) {
      if (member.countedIn != null) {
        member.countedIn.inform(member);
      }
    }
    toInform.clear();
  }

  /** Both lists are in order. */
  void relist(GroupComputer group, long[] before, long[] after) {
    for (long adId : before) {
      Member member = members.get(adId);
      if (member != null && member.listedIn == group && Arrays.binarySearch(after, adId) < 0) {
        member.listedIn = null;
        recount(member);
      }
    }
    for (long adId : after) {
      Member member = member(adId);
      if (member.listedIn != group) {
        member.listedIn = group;
        recount(member);
      }
    }
  }

  void pastChanged(long adId) {
    Member member = members.get(adId);
    if (member != null) {
      recount(member);
    }
  }

  /** Its past has all of a deleted member's spend, so it needs no computer. */
  private boolean isDeleted(Member member) {
    Past past = source.pastOf(member.adId);
    return past != null && member.listedIn != null && past.deletedIn().equals(member.listedIn.id);
  }

  private void recount(Member member) {
    boolean byPastAlone = member.link == null && isDeleted(member);
    Contribution given = member.link == null ? Contribution.UNREAD : member.link.contribution();
    Contribution now =
        member.refused
            ? given.doubted("its members cannot all be followed (" + limit + ")")
            : given;
    String named = now.group();
    GroupComputer group =
        named == null ? member.listedIn : named.isEmpty() ? null : groupNamed.apply(named);
    Past past = source.pastOf(member.adId);
    if (past != null && byPastAlone) {
      correct(member, group, past.rest());
      group = null;
    } else {
      correct(
          member,
          group,
          past != null && now.known()
              ? SpendSeries.NONE.plus(past.settled(), -1)
              : SpendSeries.NONE);
    }
    GroupComputer before = member.countedIn;
    if (group != null && group == before) {
      Contribution was = member.counted;
      long rise = was.known() && now.known() ? Math.max(0, now.flow() - was.flow()) : 0;
      group.upwards(
          each -> {
            each.add(now, 1);
            each.add(was, -1);
            each.addFlow(rise);
          });
    } else {
      if (before != null) {
        before.members.remove(member);
        before.upwards(each -> each.add(member.counted, -1));
        before.noteLoss();
      }
      if (group != null) {
        group.members.add(member);
        group.upwards(each -> each.add(now, 1));
      }
    }
    member.countedIn = group;
    member.counted = now;
    reconsider(member);
  }

  private static void correct(
      Member member, @Nullable GroupComputer group, SpendSeries correction) {
    if (member.correctedIn == group && member.correction.equals(correction)) {
      return;
    }
    if (member.correctedIn != null && !member.correction.isEmpty()) {
      member.correctedIn.upwards(each -> each.correct(member.correction, -1));
      if (member.correctedIn != group) {
        member.correctedIn.noteLoss();
      }
    }
    member.correctedIn = group;
    member.correction = correction;
    if (group != null && !correction.isEmpty()) {
      group.upwards(each -> each.correct(correction, 1));
    }
  }

  /**
   * Call it when the member's group has begun or ceased to be summed, and when its past members are
   * first known.
   */
  void reconsider(Member member) {
    GroupComputer group = member.listedIn != null ? member.listedIn : member.countedIn;
    boolean needed =
        group != null
            && group.membership != null
            && !isDeleted(member)
            && (member.followed || group.membership.knowsDeletedMembers());
    if (needed != member.followed) {
      member.followed = needed;
      toOrder.add(member.adId);
    }
    if (needed && member.link == null) {
      unlinked.add(member.adId);
    } else {
      unlinked.remove(member.adId);
    }
    if (member.listedIn == null && member.link == null) {
      members.remove(member.adId);
    }
  }

  /** Asks again for the computers that have not appeared, since there may be room now. */
  void askAgain() {
    if (!ordering) {
      toOrder.addAll(unlinked);
    }
  }

  /** One order is under way at a time. */
  void order() {
    if (ordering || toOrder.isEmpty()) {
      return;
    }
    LongArrayList start = new LongArrayList();
    LongArrayList keep = new LongArrayList();
    LongArrayList release = new LongArrayList();
    for (int i = 0; i < ADS_PER_ORDER && !toOrder.isEmpty(); i++) {
      long adId = toOrder.removeFirstLong();
      Member member = members.get(adId);
      (member == null || !member.followed ? release : member.link == null ? start : keep).add(adId);
    }
    ordering = true;
    CompletableFuture<?> unused =
        host.follow(keep.toLongArray(), false)
            .thenCompose(kept -> host.release(release.toLongArray()))
            .thenCompose(released -> host.follow(start.toLongArray(), true))
            .toCompletableFuture()
            .orTimeout(ORDER_SECONDS, SECONDS)
            .whenCompleteAsync(
                (refused, failure) -> {
                  ordering = false;
                  if (failure == null) {
                    Arrays.stream(refused).forEach(this::refuse);
                  } else {
                    List.of(start, keep, release).forEach(toOrder::addAll);
                  }
                },
                ownThread);
  }

  private void refuse(long adId) {
    Member member = members.get(adId);
    if (member != null && member.link == null) {
      member.refused = true;
      recount(member);
    }
  }
}

package io.budgetcast.server.group;

import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.GroupStanding;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.ForwardingWatch;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** Adds its groups' standing to an ad's readings, and gives the groups the ad's spend. */
public final class GroupedSource implements AdSource {
  private static final Doubt UNREADABLE = new Doubt("the spend of a member cannot be read", true);

  private final AdSource inner;
  private final Groups groups;

  public GroupedSource(AdSource inner, Groups groups) {
    this.inner = inner;
    this.groups = groups;
  }

  @Override
  public Watch watch(long adId, Runnable alarm) {
    return new Grouped(adId, alarm);
  }

  /** It leaves a member's groups unread, since they need the gate; see {@link Groups#complete}. */
  @Override
  public CompletionStage<Reading> report(long adId) {
    return inner.report(adId);
  }

  @Override
  public long knownAt(long latest) {
    return groups.knownAt(latest);
  }

  private final class Grouped extends ForwardingWatch {
    private final long adId;
    private final Runnable alarm;

    /** Null unless the ad names a group, or a group lists it. */
    private volatile @Nullable MemberLink link;

    private boolean everySpendCounts;

    Grouped(long adId, Runnable alarm) {
      super(inner.watch(adId, alarm));
      this.adId = adId;
      this.alarm = alarm;
    }

    private GroupStanding standing(Reading polled) {
      MemberLink own = link;
      return own == null || !polled.row().grouped()
          ? polled.groups()
          : own.standingOf(polled.row().group());
    }

    @Override
    public @Nullable Reading current(Reading polled) {
      GroupStanding standing = standing(polled);
      everySpendCounts = standing.summed();
      splitBy(standing.windows());
      return with(super.current(polled), standing);
    }

    @Override
    public @Nullable Reading peek(Reading polled) {
      return with(super.peek(polled), standing(polled));
    }

    private static @Nullable Reading with(@Nullable Reading reading, GroupStanding standing) {
      return reading == null || !reading.row().grouped() ? reading : reading.with(standing);
    }

    @Override
    public void alarmAfter(long micros) {
      super.alarmAfter(everySpendCounts ? 1 : micros);
    }

    @Override
    public long stepped(@Nullable Reading current, boolean trusted, Interest interest) {
      MemberLink own = link;
      boolean grouped = current == null ? own != null : current.row().grouped();
      if (grouped || interest != Interest.SUBSCRIBERS) {
        Contribution now =
            contribution(current, own == null ? Contribution.UNREAD : own.said())
                .subscribed(interest != Interest.GROUP);
        now = trusted ? now : now.doubted(UNREADABLE);
        if (own == null || !now.equals(own.said())) {
          own = own == null ? new MemberLink(adId, alarm, groups) : own;
          link = own;
          own.say(now);
        }
      } else {
        unlink();
      }
      return super.stepped(current, trusted, interest);
    }

    private Contribution contribution(@Nullable Reading current, Contribution last) {
      if (current == null) {
        return last;
      }
      return current.row().grouped()
          ? Contribution.of(
              adId,
              current,
              flow(current),
              groups.tools.counters(),
              groups.tools.ticker().epochMillis())
          : Contribution.UNREAD.in(GroupIds.NONE);
    }

    private void unlink() {
      MemberLink own = link;
      if (own != null) {
        own.close();
        link = null;
      }
    }

    @Override
    public void close() {
      unlink();
      super.close();
    }
  }
}

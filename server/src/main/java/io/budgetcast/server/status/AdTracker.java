package io.budgetcast.server.status;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.decision.Decider;
import io.budgetcast.server.decision.Decision;
import io.budgetcast.server.decision.Facts;
import io.budgetcast.server.decision.Moment;
import io.budgetcast.server.group.GroupStanding;
import io.budgetcast.server.group.Groups;
import io.budgetcast.server.group.MemberLink;
import io.budgetcast.server.source.AdFeed;
import io.budgetcast.server.source.FeedTools;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.MeterRegistry;
import org.jspecify.annotations.Nullable;

/**
 * Follows one ad: it takes the facts, decides, and reports each change. It is a computer's logic
 * without the actor, and is not thread-safe. Its host calls {@link #step} after every event, and
 * again when the time that the last step returned has passed.
 */
public final class AdTracker {
  /** What all trackers of a replica share. */
  public static final class Tools {
    public final FeedTools feeds;
    private final Groups groups;
    private final Decider decider;
    private final DecisionMetrics metrics;

    public Tools(FeedTools feeds, Groups groups, MeterRegistry registry) {
      this.feeds = feeds;
      this.groups = groups;
      decider = feeds.settings().decider();
      metrics = new DecisionMetrics(registry);
    }
  }

  /** For whom an ad is followed. */
  public enum Interest {
    SUBSCRIBERS,
    GROUP,
    BOTH
  }

  /** The owner of a tracker. To run it, on any thread, is to ask for a {@link #step}. */
  public interface Host extends Runnable {
    void report(Status status);

    /** Takes a new pass rate, which comes before the status that it belongs to. */
    default void reportPassRate(float rate) {}

    default Interest interest() {
      return Interest.SUBSCRIBERS;
    }
  }

  private final long adId;
  private final Tools tools;
  private final Host host;
  private final AdFeed feed;

  /** Null unless the ad names a group, or a group lists it. */
  private @Nullable MemberLink link;

  private volatile Decision decision;

  /**
   * A successor to a crashed computer inherits its status, and starts like one whose read failed.
   */
  public AdTracker(long adId, @Nullable Status inherited, Tools tools, Host host) {
    this.adId = adId;
    this.tools = tools;
    this.host = host;
    feed = new AdFeed(adId, inherited != null, tools.feeds, host);
    decision = inherited == null ? Decision.NONE : Decision.after(inherited);
    tools.metrics.follow(1);
  }

  public void budgetChanged() {
    feed.budgetChanged();
  }

  /** Returns the nanoseconds until the next step is needed. */
  public long step() {
    Ticker ticker = tools.feeds.ticker();
    Moment now = new Moment(ticker.nanos(), ticker.epochMillis());
    GroupStanding groups = standingOf(feed.refresh(now));
    Facts facts = feed.facts(groups.windows(), groups.curve(), now);
    publish(tools.decider.decide(facts, groups.verdict(), decision, now));
    if (link != null) {
      link.contribute(facts, host.interest() != Interest.GROUP, now);
    }
    return feed.follow(facts, decision, groups.pollNanos(), groups.summed(), now);
  }

  /** Opens or closes the link to the groups, as the ad needs it. */
  private GroupStanding standingOf(@Nullable BudgetRow row) {
    String group = row == null ? GroupIds.NONE : row.group();
    if (group.isEmpty() && host.interest() == Interest.SUBSCRIBERS) {
      unlink();
      return GroupStanding.NONE;
    }
    link = link == null ? new MemberLink(adId, host, tools.groups) : link;
    return group.isEmpty() ? GroupStanding.NONE : link.standingOf(group);
  }

  private void unlink() {
    if (link != null) {
      link.close();
      link = null;
    }
  }

  private void publish(Decision next) {
    Decision before = decision;
    decision = next;
    tools.metrics.replace(before, next);
    if (next.passRate() > 0 && next.passRate() != before.passRate()) {
      host.reportPassRate(next.passRate());
    }
    if (next.status() != null && next.status() != before.status()) {
      host.report(next.status());
      if (before.status() != null) {
        tools.feeds.activity().flipped(adId, next.status(), next.verdict().reason().text());
      }
    }
  }

  /** Any thread may ask. */
  public AdSnapshot snapshot() {
    Decision last = decision;
    return last.status() == null
        ? AdSnapshot.NONE
        : new AdSnapshot(
            last.status(), last.verdict().reason(), last.passRate(), last.pace(), feed.view());
  }

  public void stop() {
    unlink();
    feed.close();
    publish(Decision.NONE);
    tools.metrics.follow(-1);
  }
}

package io.budgetcast.server.source;

import com.google.common.math.LongMath;
import io.budgetcast.server.budget.Amount;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.decision.Decision;
import io.budgetcast.server.decision.Facts;
import io.budgetcast.server.decision.Flow;
import io.budgetcast.server.decision.Moment;
import io.budgetcast.server.decision.Pace;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import it.unimi.dsi.fastutil.objects.ObjectArraySet;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.ZoneOffset;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The facts about one ad, kept current from whichever store, sweep or push has them. Each step of
 * its computer calls {@link #refresh}, {@link #facts} and {@link #follow} in turn.
 */
public final class AdFeed {
  /** Several decisions on the way to a cap keep the demand current for the landing. */
  private static final int DECISIONS_BEFORE_LANDING = 16;

  /**
   * With counters, an ad that the ledger brings near its cap must notice, and begin to poll them.
   */
  private static final int DECISIONS_BEFORE_POLLING = 4;

  /**
   * A far alarm rings up to this much early, or all ads of a zone would share one bucket of the
   * wheel.
   */
  private static final long ALARM_SPREAD = Duration.ofSeconds(10).toNanos();

  /** The row and spend of an ad, and when its last good read began. */
  public record View(BudgetRow row, Usage usage, long readAt) {}

  private final long adId;
  private final FeedTools tools;
  private final Runnable alarm;
  private final AdFetcher fetcher;
  private final ReadHorizon.Entry entry;

  /** Null for most ads, which have never been throttled. */
  private @Nullable SharedThrottle throttle;

  /** Null for most ads, which need no window but their own day. */
  private volatile @Nullable WindowReads windows;

  private @Nullable Freshness freshness;

  /**
   * {@code alarm} asks for a step, on any thread. A successor to a crashed computer starts {@code
   * failing}.
   */
  public AdFeed(long adId, boolean failing, FeedTools tools, Runnable alarm) {
    this.adId = adId;
    this.tools = tools;
    this.alarm = alarm;
    fetcher = new AdFetcher(adId, failing, tools, alarm);
    entry = tools.horizon().new Entry();
  }

  /** The budget was written, so no read that has already begun can be trusted to show it. */
  public void budgetChanged() {
    fetcher.budgetChanged();
  }

  /** Takes in what has been read since the last step. Returns the ad's row, once there is one. */
  public @Nullable BudgetRow refresh(Moment now) {
    fetcher.restedOn().ifPresent(entry::resume);
    fetcher.collect(now);
    Reading last = fetcher.last();
    return last == null ? null : last.row();
  }

  /**
   * The facts as of now.
   *
   * @param forGroups the windows by which the ad's groups need its spend
   * @param curve the name of the curve that they hand down
   */
  public Facts facts(List<Window> forGroups, String curve, Moment now) {
    Verdict problem = tools.halted().and(throttle == null ? Verdict.OPEN : throttle.problem());
    Reading last = fetcher.last();
    if (last == null) {
      // A first read that is only queued is no fault, however long that takes.
      boolean givenUp =
          fetcher.isFailing()
              || (now.nanos() - entry.staleAt() >= 0 && !tools.storeHealthy().getAsBoolean());
      return new Facts(
          null,
          Usage.loading(now.millis(), ZoneOffset.UTC),
          Curve.FLAT,
          Flow.UNSEEN,
          problem,
          false,
          now.nanos() + (givenUp ? 0 : tools.settings().staleAfter().toNanos()),
          Reasons.NOT_READ);
    }
    // Arm the alarm before reading spend and freshness, or a Redis message that is missed between
    // the two goes unnoticed.
    fetcher.watch.arm();
    AdSource.Current pushed = fetcher.watch.current(last);
    Reading current = pushed.reading();
    freshness = fetcher.watch.freshness(last);
    Usage usage = usage(current, updateWindows(current, forGroups, now.millis()), now.millis());
    // An older budget may keep an ad running, or a stream of writes would stop it. It opens none.
    boolean outdated = fetcher.owesBudget();
    problem =
        current
            .problem()
            .and(problem)
            .and(outdated ? Verdict.pending(Reasons.CHANGE_NOT_READ) : Verdict.OPEN);
    Facts facts =
        new Facts(
            current.row(),
            usage,
            Curve.FLAT,
            flow(current, pushed.backfilled(), freshness),
            problem,
            outdated && usage.isExact(),
            entry.staleAt(freshness),
            Reasons.STALE);
    return tools.curves().addTo(facts, curve);
  }

  private Flow flow(Reading current, long backfilled, Freshness fresh) {
    long spent = current.spend().highest();
    OptionalLong live =
        spent < 0 ? OptionalLong.empty() : OptionalLong.of(Math.max(0, spent - backfilled));
    long credited = current.row().credits().total();
    return new Flow(
        live,
        fresh.spendSeenAt(current.nanos()),
        credited,
        tools.throttles().delay().get(),
        throttle == null ? Flow.Shared.UNREAD : throttle.shared(credited));
  }

  /** Returns the windows that the ad or its groups need besides its own day. */
  private Collection<Window> updateWindows(Reading current, List<Window> forGroups, long millis) {
    Day today = Day.at(millis, current.zone());
    Set<Window> wanted = new ObjectArraySet<>(WindowReads.ownWindows(current.row(), today));
    for (Window window : forGroups) {
      if (window.end() > millis && !window.equals(Window.of(today))) {
        wanted.add(window);
      }
    }
    WindowReads reads = windows;
    if (!wanted.isEmpty()) {
      reads = reads == null ? new WindowReads(adId, tools, alarm) : reads;
      reads.update(wanted, current, today);
    } else if (reads != null) {
      reads.close();
    }
    windows = wanted.isEmpty() ? null : reads;
    return wanted;
  }

  private Usage usage(Reading current, Collection<Window> wanted, long millis) {
    WindowReads reads = windows;
    return current.usage(
        millis,
        wanted,
        (window, gross) ->
            reads == null ? Amount.LOADING : reads.within(window, gross, current.zone()));
  }

  /**
   * Begins whatever read the decision calls for. Call it once the dispatcher has the status, since
   * it lets the read horizon pass. Returns the nanoseconds until the next step is needed.
   *
   * @param forGroups how soon the ad's groups need its spend again, in nanoseconds
   * @param summed whether they need to hear of all its spend
   */
  public long follow(Facts facts, Decision decision, long forGroups, boolean summed, Moment now) {
    Freshness fresh = freshness;
    boolean member = facts.row() != null && facts.row().grouped();
    if (fresh != null) {
      fetcher.watch.alarmAfter(summed ? 1 : spendUntilNextDecision(facts, decision));
      // A member's spend can stop the other members, whatever its own status.
      entry.update(
          fresh,
          !decision.isProvisional(),
          decision.status() == Status.AVAILABLE || (member && !facts.expired(now)));
    }
    long wait = decision.againAt() - now.nanos();
    WindowReads reads = windows;
    wait = Math.min(wait, reads == null ? Long.MAX_VALUE : reads.untilNextRead());
    if (throttle == null && SharedThrottle.isNeededFor(decision)) {
      throttle = new SharedThrottle(adId, tools.throttles(), alarm);
    }
    wait =
        Math.min(wait, throttle == null ? Long.MAX_VALUE : throttle.follow(decision, facts.flow()));

    AdFetcher.Next next = fetcher.fetch(decision, fresh, forGroups, now);
    // Do not rest without all pushes: the sweep may slow to its safety net without waking us.
    boolean mayRest =
        next.leftToSweep()
            && fresh != null
            && !fresh.needsMoreThanSafetyNet()
            && !facts.expired(now)
            && !decision.isProvisional();
    if (fetcher.endStep(mayRest)) {
      entry.rest();
      return wait < 2 * ALARM_SPREAD
          ? wait
          : wait - (long) (ALARM_SPREAD * tools.random().getAsDouble());
    }
    long untilStale = (fresh == null ? entry.staleAt() : facts.validUntil()) - now.nanos();
    // The calendar may be stepped, so even a computer with nothing due decides again.
    wait =
        Math.min(
            Math.min(wait, next.inNanos()),
            fresh == null ? Math.max(tools.longestPoll(), untilStale) : tools.longestPoll());
    return untilStale > 0 ? Math.min(wait, untilStale) : wait;
  }

  private long spendUntilNextDecision(Facts facts, Decision decision) {
    Verdict verdict = decision.verdict();
    long room = verdict.room().micros();
    if (verdict.reason().equals(Reasons.CREDITS_ABOVE_SPEND)) {
      return 1;
    }
    if (room == 0 || room == Long.MAX_VALUE) {
      return Long.MAX_VALUE;
    }
    if (decision.demand().awaitsSpend()) {
      return 1;
    }
    int decisions =
        !facts.flow().delay().isZero()
            ? DECISIONS_BEFORE_LANDING
            : tools.counters() ? DECISIONS_BEFORE_POLLING : 1;
    Pace pace = decision.pace();
    long untilCap = LongMath.divide(room, decisions, RoundingMode.UP);
    // Half a band is a change of the rate that matters.
    return pace == null ? untilCap : Math.min(untilCap, (long) (pace.band() / 2) + 1);
  }

  /** Any thread may ask. Null before the first good read. */
  public @Nullable View view() {
    Reading last = fetcher.last();
    if (last == null) {
      return null;
    }
    long millis = tools.ticker().epochMillis();
    Reading current = fetcher.watch.current(last).reading();
    List<Window> own = WindowReads.ownWindows(last.row(), Day.at(millis, last.zone()));
    return new View(last.row(), usage(current, own, millis), fetcher.confirmedAt(last));
  }

  public void close() {
    fetcher.close();
    entry.rest();
    Optional.ofNullable(windows).ifPresent(WindowReads::close);
    Optional.ofNullable(throttle).ifPresent(SharedThrottle::close);
  }
}

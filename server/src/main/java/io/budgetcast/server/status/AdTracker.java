package io.budgetcast.server.status;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Polling;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Reasons;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Verdict;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.Freshness;
import io.budgetcast.server.source.RangeSubscription;
import io.budgetcast.server.source.RangeSubscriptions;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletionStage;
import java.util.function.BooleanSupplier;
import java.util.function.DoubleSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Follows one ad and reports each change of its status. It is a computer's logic without the actor,
 * and is not thread-safe.
 *
 * <p>It has at most one read under way. Its host calls {@link #step} after every event, and again
 * when the time that the last step returned has passed.
 */
public final class AdTracker {
  /** What all computers of a replica share. */
  public record Tools(
      AdSource source,
      RangeSubscriptions seats,
      ReadGate gate,
      ReadSettings settings,
      Ticker ticker,
      DoubleSupplier random,
      ComputerMetrics metrics,
      ReadHorizon horizon,
      Activity activity,
      BooleanSupplier storeHealthy) {

    /** Makes the metrics and the horizon, which follow from the rest. */
    public static Tools of(
        AdSource source,
        RangeSubscriptions seats,
        ReadGate gate,
        ReadSettings settings,
        Ticker ticker,
        DoubleSupplier random,
        Activity activity,
        BooleanSupplier storeHealthy,
        MeterRegistry registry) {
      return new Tools(
          source,
          seats,
          gate,
          settings,
          ticker,
          random,
          new ComputerMetrics(seats, registry, ticker),
          new ReadHorizon(settings.polling().longest(), seats, source, ticker),
          activity,
          storeHealthy);
    }
  }

  /** The owner of a poller. To run it, on any thread, is to ask for a {@link #step}. */
  public interface Host extends Runnable {
    void report(Status status);

    default AdSource.Interest interest() {
      return AdSource.Interest.SUBSCRIBERS;
    }

    /**
     * Called on any thread with a read's result, or null if it failed. The host must then pass that
     * to {@link AdTracker#readEnded}.
     */
    void readEnded(@Nullable Reading reading);
  }

  private static final long NEAR_INTERVAL = Duration.ofSeconds(1).toNanos();

  private static final long DAY = Duration.ofDays(1).toNanos();

  /**
   * A far alarm rings up to this much early, or all ads of a zone would share one bucket of the
   * wheel.
   */
  private static final long ALARM_SPREAD = Duration.ofSeconds(10).toNanos();

  /**
   * In place of the time until a read, for an ad that needs none as long as its range vouches for
   * it.
   */
  private static final long MAY_REST = -1;

  private final long adId;
  private final Tools tools;
  private final Host host;
  private final AdSource.Watch watch;
  private final ReadSchedule schedule;
  private final StatusReport report;
  private volatile @Nullable Reading reading;
  private ReadGate.@Nullable Ticket<Reading> pointRead;
  private volatile @Nullable RangeSubscription seat;
  private boolean adopting;
  private boolean superseded;

  /**
   * A successor to a crashed computer inherits its status, and starts like one whose read failed.
   */
  public AdTracker(long adId, @Nullable Status inherited, Tools tools, Host host) {
    this.adId = adId;
    this.tools = tools;
    this.host = host;
    watch = tools.source().watch(adId, host);
    schedule = new ReadSchedule(tools, inherited != null);
    report = new StatusReport(tools, inherited);
  }

  /** The budget was written, so no read that has already begun can be trusted to show it. */
  public void budgetChanged() {
    watch.budgetChanged();
    schedule.hurry();
    superseded = !withdraw();
    overtakeSweep();
  }

  private void overtakeSweep() {
    if (seat != null) {
      seat.overtake(tools.ticker().nanos());
    }
  }

  /** Returns whether no read is under way any more. */
  private boolean withdraw() {
    if (pointRead != null && pointRead.withdraw()) {
      pointRead = null;
    }
    return pointRead == null && !adopting;
  }

  public void readEnded(@Nullable Reading result) {
    boolean kept = result != null && keep(result.reusing(reading));
    if (result == null && !superseded) {
      schedule.failed();
    }
    if (kept && !adopting) {
      overtakeSweep();
    } else if (!kept && adopting && seat != null) {
      seat.giveBack();
    }
    superseded = false;
    adopting = false;
    pointRead = null;
  }

  private boolean keep(Reading fresh) {
    Reading current = watch.current(fresh);
    Verdict verdict = current == null ? null : current.judge(tools.ticker().epochMillis());
    // An older budget is harmless unless it would open the ad, and to drop the others too would let
    // a stream of writes starve the ad of good reads.
    if (superseded
        && (verdict == null
            || (verdict.status() == Status.AVAILABLE && report.status() != Status.AVAILABLE))) {
      return false;
    }
    // An ad near its cap may have run out since the sweep passed.
    if (adopting
        && reading == null
        && verdict != null
        && Polling.nearCap(verdict)
        && watch.freshness(fresh).basis() != Freshness.Basis.LEDGER) {
      schedule.hurry();
      overtakeSweep();
      return false;
    }
    schedule.succeeded(fresh, reading, Objects.requireNonNullElse(current, fresh));
    accountForCounters(fresh);
    reading = fresh;
    return true;
  }

  /** A read holds the spend of the counters alone. The ledger accounts for its own. */
  private void accountForCounters(Reading fresh) {
    Reading last = reading;
    long before = last == null ? -1 : last.spend().highest();
    if (before >= 0 && fresh.spend().highest() > before) {
      tools.activity().spent(adId, fresh.spend().highest() - before);
    }
  }

  /** Any thread may ask. */
  public AdSnapshot snapshot() {
    Reading last = reading;
    Status status = report.status();
    if (status == null) {
      return AdSnapshot.NONE;
    }
    if (last == null) {
      return new AdSnapshot(status, report.reason(), null, 0);
    }
    RangeSubscription held = seat;
    return new AdSnapshot(
        status,
        report.reason(),
        watch.peek(last),
        held == null ? last.nanos() : held.confirmedAt(last.nanos()));
  }

  /**
   * Reports the status as of now and starts a read if one is due. Returns the nanoseconds until the
   * next read, the last good read turning stale, or a change by the calendar, whichever is first.
   */
  public long step() {
    long now = tools.ticker().nanos();
    long millis = tools.ticker().epochMillis();
    catchUpWithSweep(now);
    Reading last = reading;
    Reading current = last == null ? null : watch.current(last);
    Verdict verdict = current == null ? null : current.judge(millis);
    // Set before the freshness is taken, so that a gap either shows in that or rings this.
    long headroom = verdict == null ? Long.MAX_VALUE : verdict.spendUntilChange();
    watch.alarmAfter(headroom);
    Freshness.Pushed pushed = Freshness.Pushed.NOTHING;
    // Its range may go over to the safety net at any time, and would not say so.
    boolean needsMoreThanSafetyNet = false;
    if (last != null) {
      Freshness freshness = watch.freshness(last);
      pushed = freshness.pushed();
      needsMoreThanSafetyNet =
          freshness.basis() == Freshness.Basis.LEDGER && pushed != Freshness.Pushed.EVERYTHING;
      report.judged(
          adId,
          host,
          new StatusReport.Finding(
              verdict,
              freshness,
              current == null ? -1 : current.spend().highest(),
              last.row().grouped(),
              schedule.budgetOwed()),
          now);
      if (report.awaitsSpend() && headroom < Long.MAX_VALUE) {
        watch.alarmAfter(1);
      }
    } else if (schedule.failing()
        || (report.untilStale(now) <= 0 && !tools.storeHealthy().getAsBoolean())) {
      report.unknown(adId, host, Reasons.NOT_READ);
    }
    long untilSource = watch.stepped(current, report.trusted(), host.interest());
    long untilRead = readIfDue(verdict, current, pushed, now, millis);
    long untilCalendar =
        Math.min(
            Math.min(DAY, Math.min(untilSource, report.untilRideNeedsLook(now))),
            verdict == null ? DAY : MILLISECONDS.toNanos(verdict.until() - millis));
    long untilStale = report.untilStale(now);
    if (seat != null
        && seat.settle(
            untilRead == MAY_REST
                && untilStale > 0
                && !needsMoreThanSafetyNet
                && !report.onOldVerdict())) {
      report.rest();
      return untilCalendar < 2 * ALARM_SPREAD
          ? untilCalendar
          : untilCalendar - (long) (ALARM_SPREAD * tools.random().getAsDouble());
    }
    // The calendar clock may be stepped, so even a computer with nothing due looks at it again.
    long longest = tools.settings().polling().longest().toNanos();
    long wait = Math.min(last == null ? Math.max(longest, untilStale) : longest, untilCalendar);
    wait = untilRead > 0 ? Math.min(wait, untilRead) : wait;
    return untilStale > 0 ? Math.min(wait, untilStale) : wait;
  }

  /** Takes what the sweep has confirmed since the last step, and a seat if there is none. */
  private void catchUpWithSweep(long now) {
    RangeSubscription held = seat;
    Reading last = reading;
    if (held != null) {
      Freshness vouched = held.vouched();
      if (vouched != null) {
        report.resume(vouched);
      }
      long confirmedAt = last == null || adopting ? 0 : held.confirmedAt(last.nanos());
      if (last != null && !adopting && confirmedAt != last.nanos()) {
        reading = last.readAt(confirmedAt, confirmedAt);
        schedule.unchangedUntil(confirmedAt);
      }
    }
    if (held == null || (held.closed() && !adopting)) {
      seat = tools.seats().take(adId, last == null ? now - DAY : schedule.endedAt(), host);
    }
  }

  /** Returns the time until a read will be due, or {@link #MAY_REST}. */
  private long readIfDue(
      @Nullable Verdict verdict,
      @Nullable Reading current,
      Freshness.Pushed pushed,
      long now,
      long millis) {
    boolean allPushed = pushed == Freshness.Pushed.EVERYTHING;
    // Its groups need today's spend even where its own verdict does not.
    boolean lacksToday =
        current != null
            && current.row().grouped()
            && current.grossOn(Day.at(millis, current.zone())) == null;
    long interval =
        schedule.interval(
            lacksToday ? null : verdict,
            current == null ? Long.MAX_VALUE : current.groups().pollNanos(),
            allPushed);
    RangeSubscription held = seat;
    if (adopting) {
      return Long.MAX_VALUE;
    } else if (held == null) {
      return pointReadIfDue(interval, allPushed, now);
    }
    RangeSubscription.Feed feed = held.feed(reading == null);
    return switch (schedule.way(feed, held.onSafetyNet(), pushed, interval)) {
      case POINT_READ -> pointReadIfDue(interval, allPushed, now);
      case ADOPT -> adoptIfDue(held, schedule.untilAdoption(feed, now), millis);
      case LEAVE_TO_SWEEP -> {
        // The first pass will be quicker than the queue in which this first read waits.
        boolean unused = feed == RangeSubscription.Feed.UNREAD && withdraw();
        yield feed == RangeSubscription.Feed.IN_STEP && pointRead == null
            ? MAY_REST
            : Long.MAX_VALUE;
      }
    };
  }

  private long adoptIfDue(RangeSubscription held, long untilAdoption, long millis) {
    if (untilAdoption > 0) {
      return untilAdoption;
    } else if (!withdraw()) {
      return Long.MAX_VALUE;
    }
    RangeSubscription.Row row = held.take(reading == null, millis);
    if (row == null) {
      return 1;
    }
    schedule.began(ReadSchedule.Way.ADOPT);
    adopting = true;
    tellHost(watch.adopt(row));
    return Long.MAX_VALUE;
  }

  private long pointReadIfDue(long interval, boolean allPushed, long now) {
    if (pointRead != null) {
      return Long.MAX_VALUE;
    }
    Reading last = reading;
    long untilRead = schedule.untilRead(last, interval, allPushed, now);
    if (untilRead > 0) {
      return untilRead;
    }
    ReadGate.Lane lane = interval < NEAR_INTERVAL ? ReadGate.Lane.NEAR : ReadGate.Lane.FAR;
    if (schedule.urgent()) {
      lane = ReadGate.Lane.NEAR;
    } else if (last == null) {
      lane = ReadGate.Lane.FIRST;
    }
    boolean withBudget = schedule.untilBudget(last, allPushed, now) <= 0;
    schedule.began(ReadSchedule.Way.POINT_READ);
    if (last != null) {
      overtakeSweep();
    }
    tools.activity().read(adId);
    ReadGate.Ticket<Reading> ticket = tools.gate().submit(lane, () -> watch.poll(last, withBudget));
    pointRead = ticket;
    tellHost(ticket.result());
    return Long.MAX_VALUE;
  }

  private void tellHost(CompletionStage<Reading> read) {
    read.whenComplete((fresh, failure) -> host.readEnded(fresh));
  }

  public void stop() {
    boolean unused = withdraw();
    if (seat != null) {
      seat.close();
    }
    watch.close();
    report.close();
  }
}

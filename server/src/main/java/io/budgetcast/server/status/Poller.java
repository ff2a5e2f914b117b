package io.budgetcast.server.status;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Reasons;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Verdict;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.Freshness;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletionStage;
import java.util.function.DoubleSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Follows one ad and reports each change of its status. It is a computer's logic without the actor,
 * and is not thread-safe.
 *
 * <p>It has at most one read under way. Its host calls {@link #step} after every event, and again
 * when the time that the last step returned has passed.
 */
public final class Poller {
  /** What all computers of a replica share. */
  public record Tools(
      AdSource source,
      ReadGate gate,
      ReadSettings settings,
      Ticker ticker,
      DoubleSupplier random,
      ComputerMetrics metrics,
      ReadHorizon horizon,
      Activity activity) {}

  /** The owner of a poller. To run it, on any thread, is to ask for a {@link #step}. */
  public interface Host extends Runnable {
    void report(Status status);

    /**
     * Called on any thread with a read's result, or null if it failed. The host must then pass that
     * to {@link Poller#readEnded}.
     */
    void readEnded(@Nullable Reading reading);
  }

  private static final long NEAR_INTERVAL = Duration.ofSeconds(1).toNanos();

  private final long adId;
  private final Tools tools;
  private final Host host;
  private final AdSource.Watch watch;
  private final ReadSchedule schedule;
  private final StatusReport report;
  private volatile @Nullable Reading reading;
  private ReadGate.@Nullable Ticket<Reading> pointRead;
  private boolean superseded;

  /**
   * A successor to a crashed computer inherits its status, and starts like one whose read failed.
   */
  public Poller(long adId, @Nullable Status inherited, Tools tools, Host host) {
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
  }

  /** Returns whether no read is under way any more. */
  private boolean withdraw() {
    if (pointRead != null && pointRead.withdraw()) {
      pointRead = null;
    }
    return pointRead == null;
  }

  public void readEnded(@Nullable Reading result) {
    boolean mayPredateWrite = superseded;
    superseded = false;
    pointRead = null;
    if (result == null) {
      if (!mayPredateWrite) {
        schedule.failed();
      }
      return;
    }
    Reading fresh = result.reusing(reading);
    Reading current = watch.current(fresh);
    Verdict verdict = current == null ? null : current.judge(tools.ticker().epochMillis());
    // An older budget is harmless unless it would open the ad, and to drop the others too would let
    // a stream of writes starve the ad of good reads.
    if (mayPredateWrite
        && (verdict == null
            || (verdict.status() == Status.AVAILABLE && report.status() != Status.AVAILABLE))) {
      return;
    }
    schedule.succeeded(fresh, reading, Objects.requireNonNullElse(current, fresh));
    accountForCounters(fresh);
    reading = fresh;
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
    return last == null
        ? new AdSnapshot(status, report.reason(), null, 0)
        : new AdSnapshot(status, report.reason(), watch.peek(last), last.nanos());
  }

  /**
   * Reports the status as of now and starts a read if one is due. Returns the nanoseconds until the
   * next read, the last good read turning stale, or a change by the calendar, whichever is first.
   */
  public long step() {
    long now = tools.ticker().nanos();
    long millis = tools.ticker().epochMillis();
    Reading last = reading;
    Reading current = last == null ? null : watch.current(last);
    Verdict verdict = current == null ? null : current.judge(millis);
    watch.alarmAfter(
        verdict != null && verdict.status() == Status.AVAILABLE
            ? verdict.headroom()
            : Long.MAX_VALUE);
    Freshness.Pushed pushed = Freshness.Pushed.NOTHING;
    if (last != null) {
      Freshness freshness = watch.freshness(last);
      pushed = freshness.pushed();
      report.judged(adId, host, verdict, freshness, now);
    } else if (schedule.failing() || report.untilStale(now) <= 0) {
      report.unknown(adId, host, Reasons.NOT_READ);
    }
    // The calendar clock may be stepped, so even a computer with nothing due looks at it again.
    long wait = Math.min(longest(), readIfDue(verdict, pushed, now));
    if (report.untilStale(now) > 0) {
      wait = Math.min(wait, report.untilStale(now));
    }
    return verdict == null ? wait : Math.min(wait, MILLISECONDS.toNanos(verdict.until() - millis));
  }

  /** Returns the time until a read will be due. */
  private long readIfDue(@Nullable Verdict verdict, Freshness.Pushed pushed, long now) {
    boolean allPushed = pushed == Freshness.Pushed.EVERYTHING;
    return pointReadIfDue(schedule.interval(verdict, allPushed), allPushed, now);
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
    schedule.began();
    tools.activity().read(adId);
    ReadGate.Ticket<Reading> ticket = tools.gate().submit(lane, () -> watch.poll(last, withBudget));
    pointRead = ticket;
    tellHost(ticket.result());
    return Long.MAX_VALUE;
  }

  private void tellHost(CompletionStage<Reading> read) {
    read.whenComplete((fresh, failure) -> host.readEnded(fresh));
  }

  private long longest() {
    return tools.settings().polling().longest().toNanos();
  }

  public void stop() {
    boolean unused = withdraw();
    watch.close();
    report.close();
  }
}

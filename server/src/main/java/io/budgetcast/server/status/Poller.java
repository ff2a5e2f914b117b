package io.budgetcast.server.status;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.BurnRate;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Reasons;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Verdict;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.DoubleSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Polls one ad and reports each change of its status. It is a computer's logic without the actor,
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

  private static final long FIRST_RETRY = Duration.ofMillis(250).toNanos();
  private static final long NEAR_INTERVAL = Duration.ofSeconds(1).toNanos();

  /** The next read may be this much slower than the slowest recent one. */
  private static final double SLOW_READ_MARGIN = 1.5;

  private final long adId;
  private final AdSource.Watch watch;
  private final Tools tools;
  private final Consumer<Status> report;
  private final Read read;

  private ReadGate.Lane firstLane;
  private @Nullable Status reported;
  private AdSnapshot snapshot = AdSnapshot.NONE;
  private @Nullable Reading reading;
  private @Nullable BurnRate rate;

  private boolean readUnderWay;
  private boolean readingBudget;
  private boolean superseded;
  private boolean urgent;
  private boolean everTrusted;
  private int failures;
  private double jitter = 1;

  /**
   * When the status was last known to be right; before the first read, when this computer began.
   */
  private long goodAt;

  private long budgetReadAt;

  /** The part of its period after which the budget is due again. */
  private double budgetJitter;

  private long retryAt;

  /** When the last good read of the budget began. */
  private long budgetSeenAt;

  /** The time that this ad has in the {@link ReadHorizon}, while it is available. */
  private long horizonEntry;

  private boolean inHorizon;

  /**
   * A successor to a crashed computer inherits its status, and starts like one whose read failed.
   *
   * @param onRead called on any thread with a read's result, or null if it failed; the host must
   *     then pass that to {@link #readEnded}
   * @param alarm called on any thread when the host must call {@link #step}
   */
  public Poller(
      long adId,
      @Nullable Status inherited,
      ReadGate.Lane firstLane,
      Tools tools,
      Consumer<Status> report,
      Consumer<@Nullable Reading> onRead,
      Runnable alarm) {
    this.adId = adId;
    this.firstLane = firstLane;
    watch = tools.source().watch(adId, alarm);
    this.tools = tools;
    this.report = report;
    read = new Read(watch, onRead);
    reported = inherited;
    goodAt = tools.ticker().nanos();
    budgetReadAt = goodAt;
    retryAt = goodAt + FIRST_RETRY;
    failures = inherited == null ? 0 : 1;
    tools.metrics().goodReads.add(goodAt);
  }

  /** The budget was written, so no read that has already begun can be trusted to show it. */
  public void budgetChanged() {
    watch.budgetChanged();
    if (reading == null && firstLane == ReadGate.Lane.BULK && tools.gate().holds(read)) {
      // It keeps its place, or an import would admit all the ads for which the store has no room.
      return;
    }
    urgent = true;
    if (tools.gate().withdraw(read)) {
      readUnderWay = false;
    }
    superseded = readUnderWay;
  }

  /** Moves a first read that has not begun ahead of those of long lists. */
  public void hurry() {
    firstLane = ReadGate.Lane.FIRST;
    if (reading == null && tools.gate().withdraw(read)) {
      readUnderWay = false;
    }
  }

  public void readEnded(@Nullable Reading result) {
    Reading fresh = result == null ? null : result.reusing(reading);
    readUnderWay = false;
    long longest = tools.settings().polling().longest().toNanos();
    // Jitter only shortens, which leaves time for the read itself within the longest interval.
    jitter = 0.8 + 0.15 * tools.random().getAsDouble();
    if (superseded) {
      superseded = false;
      // It may predate the write. That is harmless unless it would open the ad, and to drop the
      // others too would let a stream of writes starve the ad of good reads.
      Reading current = fresh == null ? null : watch.current(fresh);
      Verdict verdict = current == null ? null : current.judge(tools.ticker().epochMillis());
      if (verdict == null
          || (verdict.status() == Status.AVAILABLE && reported != Status.AVAILABLE)) {
        return;
      }
    }
    if (fresh == null) {
      long backoff = Math.min(longest, FIRST_RETRY << Math.min(failures++, 10));
      retryAt = tools.ticker().nanos() + (long) (backoff * jitter);
      return;
    }
    if (readingBudget) {
      budgetReadAt = fresh.nanos();
      budgetSeenAt = fresh.nanos();
      budgetJitter = jitter - shareForSlowReads(longest);
    }
    if (rate == null) {
      // The second read comes at any point of the interval. It finds the burn rate sooner, and it
      // scatters ads that were subscribed together.
      budgetJitter -= 0.7 * tools.random().getAsDouble();
    }
    Reading current = Objects.requireNonNullElse(watch.current(fresh), fresh);
    rate =
        rate == null
            ? BurnRate.first(current.spend(), current.nanos())
            : rate.next(current.spend(), current.nanos());
    accountForCounters(fresh);
    reading = fresh;
    failures = 0;
  }

  /**
   * Jitter leaves at least a twentieth of the longest interval for the read. On a cold or stalling
   * store that is too little, so polls then begin earlier, by up to another fifth.
   */
  private double shareForSlowReads(long longest) {
    double needed = SLOW_READ_MARGIN * tools.gate().slowestNanos() / longest;
    return Math.min(0.2, Math.max(0, needed - 0.05));
  }

  /** A poll holds the spend of the counters alone. The ledger accounts for its own. */
  private void accountForCounters(Reading fresh) {
    long before = reading == null ? -1 : reading.spend().highest();
    if (before >= 0 && fresh.spend().highest() > before) {
      tools.activity().spent(adId, fresh.spend().highest() - before);
    }
  }

  /** The ad as of the last step. */
  public AdSnapshot snapshot() {
    return snapshot;
  }

  /**
   * Reports the status as of now and starts a read if one is due. Returns the nanoseconds until the
   * next read, the last good read turning stale, or a change by the calendar, whichever is first.
   */
  public long step() {
    long nanos = tools.ticker().nanos();
    long millis = tools.ticker().epochMillis();
    if (reading != null) {
      trustFrom(watch.trustedAt(reading));
    }
    long untilStale = goodAt + tools.settings().staleAfter().toNanos() - nanos;
    Reading current = reading == null ? null : watch.current(reading);
    Verdict verdict = current == null ? null : current.judge(millis);
    publish(current, verdict, untilStale <= 0);
    updateHorizon();
    watch.alarmAfter(
        verdict != null && verdict.status() == Status.AVAILABLE
            ? verdict.headroom()
            : Long.MAX_VALUE);

    // The calendar clock may be stepped, so even a computer with nothing due looks at it again.
    long wait = tools.settings().polling().longest().toNanos();
    if (!readUnderWay) {
      long interval =
          verdict == null || rate == null
              ? 0
              : tools.settings().polling().intervalNanos(verdict, rate);
      long untilRead = untilRead(interval, nanos);
      if (untilRead > 0) {
        wait = Math.min(wait, untilRead);
      } else {
        read(verdict != null && verdict.status() == Status.AVAILABLE, interval, nanos);
      }
    }
    if (untilStale > 0) {
      wait = Math.min(wait, untilStale);
    }
    if (verdict != null) {
      wait = Math.min(wait, MILLISECONDS.toNanos(verdict.until() - millis));
    }
    return wait;
  }

  /** Only the first read may be older than what is trusted already: it can be another replica's. */
  private void trustFrom(long nanos) {
    if (!everTrusted || nanos - goodAt > 0) {
      tools.metrics().goodReads.move(goodAt, nanos);
      goodAt = nanos;
    }
    everTrusted = true;
  }

  private void publish(@Nullable Reading current, @Nullable Verdict verdict, boolean stale) {
    Status status = verdict == null ? reported : verdict.status();
    String reason = verdict == null ? snapshot.reason() : verdict.reason();
    if (stale || (reading == null && failures > 0)) {
      boolean ranOut = status == Status.EXHAUSTED && watch.hearsSpend();
      status = reported == Status.EXHAUSTED || ranOut ? Status.EXHAUSTED : Status.ERROR;
      if (!ranOut) {
        reason = reading == null ? Reasons.NOT_READ : Reasons.STALE;
      }
    }
    if (status == null) {
      return;
    }
    snapshot =
        snapshot.updated(
            status,
            reason,
            current == null ? snapshot.reading() : current,
            reading == null ? 0 : reading.nanos());
    if (status != reported) {
      boolean flipped = reported != null;
      reported = status;
      report.accept(status);
      if (flipped) {
        tools.activity().flipped(adId, status, reason);
      }
    }
  }

  /** Follows the report, so that the horizon never passes a stop which the dispatcher lacks. */
  private void updateHorizon() {
    if (reported != Status.AVAILABLE || reading == null) {
      leaveHorizon();
      return;
    }
    long seenAt = Math.min(goodAt, watch.budgetKnownAt(budgetSeenAt));
    if (!inHorizon) {
      inHorizon = true;
      horizonEntry = seenAt;
      tools.horizon().available.add(seenAt);
    } else if (seenAt > horizonEntry) {
      tools.horizon().available.move(horizonEntry, seenAt);
      horizonEntry = seenAt;
    }
  }

  private void leaveHorizon() {
    if (inHorizon) {
      inHorizon = false;
      tools.horizon().available.remove(horizonEntry);
    }
  }

  private long untilRead(long interval, long nanos) {
    if (urgent) {
      return 0;
    }
    if (failures > 0) {
      return retryAt - nanos;
    }
    long untilBudget = untilBudget(nanos);
    if (reading == null
        || interval >= tools.settings().polling().longest().toNanos()
        || (interval > 0 && watch.hearsAll())) {
      return untilBudget;
    }
    return Math.min(untilBudget, reading.nanos() + (long) (interval * jitter) - nanos);
  }

  private long untilBudget(long nanos) {
    Duration period =
        watch.hearsAll() ? tools.settings().safetyNet() : tools.settings().polling().longest();
    return budgetReadAt + (long) (period.toNanos() * budgetJitter) - nanos;
  }

  private void read(boolean open, long interval, long nanos) {
    ReadGate.Lane lane = open ? ReadGate.Lane.FAR : ReadGate.Lane.CLOSED;
    if (urgent) {
      lane = ReadGate.Lane.NEAR;
      budgetReadAt = nanos;
      budgetJitter = 0;
      urgent = false;
    } else if (reading == null) {
      lane = firstLane;
    } else if (interval < NEAR_INTERVAL) {
      lane = ReadGate.Lane.NEAR;
    }
    readingBudget = untilBudget(nanos) <= 0;
    read.known = reading == null || readingBudget ? null : reading.row();
    readUnderWay = true;
    tools.activity().read(adId);
    tools.gate().enter(lane, read);
  }

  public void stop() {
    tools.gate().withdraw(read);
    watch.close();
    tools.metrics().goodReads.remove(goodAt);
    leaveHorizon();
  }

  private static final class Read extends ReadGate.Place<Reading> {
    private final AdSource.Watch watch;
    private final Consumer<@Nullable Reading> onRead;
    @Nullable BudgetRow known;

    Read(AdSource.Watch watch, Consumer<@Nullable Reading> onRead) {
      this.watch = watch;
      this.onRead = onRead;
    }

    @Override
    protected CompletionStage<Reading> work() {
      return watch.poll(known);
    }

    @Override
    protected void ended(@Nullable Reading fresh, @Nullable Throwable failure) {
      onRead.accept(fresh);
    }
  }
}

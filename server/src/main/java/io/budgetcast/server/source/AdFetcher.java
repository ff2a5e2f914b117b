package io.budgetcast.server.source;

import io.budgetcast.server.budget.Amount;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.decision.Decision;
import io.budgetcast.server.decision.Moment;
import io.budgetcast.server.rule.Rules;
import io.budgetcast.server.store.ReadGate;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * Gets one ad's readings, from the sweep or by reads of its own, with one under way at most. It is
 * for its computer's thread, apart from {@link #last} and {@link #confirmedAt}.
 */
final class AdFetcher {
  /**
   * When the fetcher next has something to do.
   *
   * @param leftToSweep whether the ad needs no read as long as the sweep confirms its row
   */
  record Next(long inNanos, boolean leftToSweep) {
    static final Next WHEN_WOKEN = new Next(Long.MAX_VALUE, false);
    static final Next LEFT_TO_SWEEP = new Next(Long.MAX_VALUE, true);
  }

  /** A read that is under way. One without a ticket is of a row of the sweep. */
  private record Read(
      CompletableFuture<Reading> result, ReadGate.@Nullable Ticket<Reading> ticket) {}

  private static final long NEAR_INTERVAL = Duration.ofSeconds(1).toNanos();

  final AdSource.Watch watch;
  private final long adId;
  private final FeedTools tools;
  private final Runnable alarm;
  private final ReadSchedule schedule;
  private volatile @Nullable Reading last;
  private volatile @Nullable RangeSubscription range;
  private @Nullable Read read;

  AdFetcher(long adId, boolean failing, FeedTools tools, Runnable alarm) {
    this.adId = adId;
    this.tools = tools;
    this.alarm = alarm;
    watch = tools.source().watch(adId, alarm);
    schedule = new ReadSchedule(tools, failing);
  }

  @Nullable Reading last() {
    return last;
  }

  /** When the last read began that found this reading. */
  long confirmedAt(Reading reading) {
    RangeSubscription held = range;
    return held == null ? reading.nanos() : held.confirmedAt(reading.nanos());
  }

  boolean isFailing() {
    return schedule.failing();
  }

  /** Whether news of a change has come since the last good read began. */
  boolean owesBudget() {
    return schedule.budgetOwed();
  }

  void budgetChanged() {
    watch.budgetChanged();
    readAgainAtOnce();
    withdraw();
  }

  private void readAgainAtOnce() {
    schedule.hurry();
    ignoreEarlierRows();
  }

  private void ignoreEarlierRows() {
    if (range != null) {
      range.ignoreRowsBefore(tools.ticker().nanos());
    }
  }

  /** Gives up a read that has not started. */
  private void withdraw() {
    if (read != null && read.ticket != null && read.ticket.withdraw()) {
      read = null;
    }
  }

  private boolean isTakingRow() {
    return read != null && read.ticket == null;
  }

  /** What its range has stood for, if the computer has been resting. */
  Optional<Freshness> restedOn() {
    return Optional.ofNullable(range).map(RangeSubscription::restedOn);
  }

  /**
   * Takes a read that has ended and what the sweep has confirmed, and subscribes to the sweep if
   * there is one.
   */
  void collect(Moment now) {
    Read ended = read;
    if (ended != null && ended.result.isDone()) {
      read = null;
      take(ended, now);
    }
    Reading held = last;
    if (isTakingRow()) {
      return;
    }
    long confirmed = held == null ? 0 : confirmedAt(held);
    if (held != null && confirmed != held.nanos()) {
      last =
          new Reading(held.row(), held.day(), held.spend(), held.tomorrow(), confirmed, confirmed);
      schedule.confirmed();
    }
    if (range == null || range.closed()) {
      range =
          tools
              .sweep()
              .subscribe(
                  adId,
                  held == null ? OptionalLong.empty() : OptionalLong.of(schedule.endedAt()),
                  alarm);
    }
  }

  private void take(Read ended, Moment now) {
    Reading fresh =
        ended.result.isCompletedExceptionally() ? null : ended.result.join().reusing(last);
    if (fresh == null || (ended.ticket == null && mayHaveRunOut(fresh, now))) {
      if (ended.ticket == null && range != null) {
        range.forgetRow();
      }
      if (fresh != null) {
        readAgainAtOnce();
      } else if (!schedule.urgent()) {
        schedule.failed();
      }
      return;
    }
    // A reading has the spend of the counters alone. The ledger accounts for its own.
    long before = last == null ? -1 : last.spend().highest();
    if (before >= 0 && fresh.spend().highest() > before) {
      tools.activity().spent(adId, fresh.spend().highest() - before);
    }
    schedule.succeeded(fresh, last);
    last = fresh;
    if (ended.ticket != null) {
      ignoreEarlierRows();
    }
  }

  /** A first status must not rest on counters that were near a cap when the sweep passed. */
  private boolean mayHaveRunOut(Reading swept, Moment now) {
    return last == null
        && swept.row() instanceof Budget budget
        && watch.freshness(swept).basis() != Freshness.Basis.LEDGER
        && Rules.judge(
                budget,
                null,
                watch
                    .current(swept)
                    .reading()
                    .usage(now.millis(), List.of(), (window, gross) -> Amount.LOADING),
                now.millis())
            .isNearCap();
  }

  /** Begins a read if one is due. {@code freshness} is null before the first good read. */
  Next fetch(Decision decision, @Nullable Freshness freshness, long forGroups, Moment now) {
    if (isTakingRow()) {
      return Next.WHEN_WOKEN;
    }
    Reading held = last;
    Freshness.Pushed pushed = freshness == null ? Freshness.Pushed.NOTHING : freshness.pushed();
    boolean allPushed = pushed == Freshness.Pushed.EVERYTHING;
    long interval =
        held == null || lacksToday(held, decision, now)
            ? 0
            : schedule.interval(decision, forGroups, pushed);
    RangeSubscription sweep = range;
    if (sweep == null) {
      return poll(interval, allPushed, now.nanos());
    }
    RangeSubscription.Offer offer = sweep.offer(held == null);
    return switch (schedule.way(offer, held == null, sweep.onSafetyNet(), pushed, interval)) {
      case POLL -> poll(interval, allPushed, now.nanos());
      case TAKE_ROW -> takeRow(sweep, schedule.untilRow(offer, now.nanos()), now);
      case LEAVE_TO_SWEEP -> {
        if (offer == RangeSubscription.Offer.UNREAD) {
          // The first pass will be quicker than the queue in which this first read waits.
          withdraw();
        }
        yield offer == RangeSubscription.Offer.IN_STEP && read == null
            ? Next.LEFT_TO_SWEEP
            : Next.WHEN_WOKEN;
      }
    };
  }

  /** An ad that is stopped anyway can do without today's spend, unless its groups need it. */
  private boolean lacksToday(Reading held, Decision decision, Moment now) {
    return held.row().needsDay()
        && (held.row().grouped() || decision.verdict().room().micros() > 0)
        && watch.current(held).reading().on(Day.at(now.millis(), held.zone())) == null;
  }

  private Next takeRow(RangeSubscription sweep, long due, Moment now) {
    if (due > 0) {
      return new Next(due, false);
    }
    withdraw();
    if (read != null) {
      return Next.WHEN_WOKEN;
    }
    RangeSubscription.Row row = sweep.take(last == null, now.millis());
    return row == null ? new Next(1, false) : begin(watch.complete(row), null);
  }

  private Next poll(long interval, boolean allPushed, long now) {
    Reading held = last;
    long due = read != null ? Long.MAX_VALUE : schedule.untilRead(held, interval, allPushed, now);
    if (due > 0) {
      return new Next(due, false);
    }
    ReadGate.Lane lane = interval < NEAR_INTERVAL ? ReadGate.Lane.NEAR : ReadGate.Lane.FAR;
    boolean withBudget = schedule.untilBudget(held, allPushed, now) <= 0;
    if (held != null) {
      ignoreEarlierRows();
    }
    tools.activity().read(adId);
    ReadGate.Ticket<Reading> ticket =
        tools
            .gate()
            .submit(
                schedule.urgent() ? ReadGate.Lane.NEAR : held == null ? ReadGate.Lane.FIRST : lane,
                () -> watch.poll(held, withBudget));
    return begin(ticket.result(), ticket);
  }

  private Next begin(CompletionStage<Reading> result, ReadGate.@Nullable Ticket<Reading> ticket) {
    schedule.began(ticket == null);
    read = new Read(result.toCompletableFuture(), ticket);
    result.whenComplete((fresh, failure) -> alarm.run());
    return Next.WHEN_WOKEN;
  }

  /** Returns whether the computer rests now. */
  boolean endStep(boolean mayRest) {
    return range != null && range.endStep(mayRest);
  }

  void close() {
    withdraw();
    if (range != null) {
      range.close();
    }
    watch.close();
  }
}

package io.budgetcast.server.source;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.budgetcast.server.budget.EarlyStop;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.ServingRate;
import io.budgetcast.server.budget.Verdict;
import io.budgetcast.server.store.RateStore;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * Adds the {@link EarlyStop} to another source.
 *
 * <p>An ad's rate cannot be seen while it is held. So whoever holds it notes the rate in the store,
 * every computer reads the note before its first status, and those that hold the ad read it again
 * in each cycle. That is how a restarted replica, a new one and a report all come to the same
 * verdict.
 */
public final class EarlyStopping implements AdSource {
  /** A rate is noted again when it has risen by this much. */
  private static final double WORTH_NOTING = 1.05;

  private final AdSource exact;
  private final RateStore notes;
  private final ReadGate gate;
  private final Duration delay;
  private final Ticker ticker;

  public EarlyStopping(
      AdSource exact, RateStore notes, ReadGate gate, Duration delay, Ticker ticker) {
    this.exact = exact;
    this.notes = notes;
    this.gate = gate;
    this.delay = delay;
    this.ticker = ticker;
  }

  @Override
  public Watch watch(long adId, Runnable alarm) {
    return new Held(adId, exact.watch(adId, alarm));
  }

  @Override
  public CompletionStage<Reading> report(long adId) {
    return exact
        .report(adId)
        .thenCombine(
            notes.readRate(adId),
            (reading, note) ->
                reading.with(
                    new EarlyStop(
                        delay,
                        note.map(each -> faded(new ServingRate(delay), each)).orElse(0.0),
                        EarlyStop.Knowledge.MEASURED)));
  }

  private double faded(ServingRate rate, RateStore.Note note) {
    return rate.fadedWhileHeld(
        note.microsPerSecond(), (ticker.epochMillis() - note.atMillis()) / 1000.0);
  }

  private final class Held implements Watch {
    private final long adId;
    private final Watch watch;

    // Notes arrive on the store's threads, so these are guarded by this.
    private final ServingRate rate = new ServingRate(delay);
    private RateStore.Note noted = new RateStore.Note(0, 0);
    private @Nullable Verdict last;
    private boolean everRead;
    private long readAt;
    private ReadGate.@Nullable Ticket<?> exchange;
    private long exchangedAt;

    Held(long adId, Watch watch) {
      this.adId = adId;
      this.watch = watch;
    }

    @Override
    public CompletionStage<Reading> poll(@Nullable Reading earlier, boolean withBudget) {
      return everRead()
          ? watch.poll(earlier, withBudget)
          : readNote().thenCompose(done -> watch.poll(earlier, withBudget));
    }

    @Override
    public CompletionStage<Reading> adopt(Seat.Row row) {
      return everRead() ? watch.adopt(row) : readNoteInTurn().thenCompose(done -> watch.adopt(row));
    }

    private CompletionStage<Void> readNoteInTurn() {
      ReadGate.Ticket<Void> ticket = gate.submit(ReadGate.Lane.FIRST, this::readNote);
      synchronized (this) {
        exchange = ticket;
        exchangedAt = readAt;
      }
      return ticket.result();
    }

    private synchronized boolean everRead() {
      return everRead;
    }

    private CompletionStage<Void> readNote() {
      return notes.readRate(adId).thenAccept(this::take);
    }

    private synchronized void take(Optional<RateStore.Note> note) {
      everRead = true;
      readAt = ticker.nanos();
      // If another replica's lower rate has replaced this one's, this one's is noted again.
      noted = note.orElse(new RateStore.Note(0, 0));
      rate.atLeast(faded(rate, noted));
    }

    @Override
    public synchronized @Nullable Reading current(Reading polled) {
      Reading current = watch.current(polled);
      if (current == null) {
        return null;
      }
      rate.see(current.spend(), current.nanos(), last);
      Reading stopped = withStop(current);
      Verdict verdict = stopped.judge(ticker.epochMillis());
      last = verdict;
      if (verdict != null && verdict.phase() == Verdict.Phase.SETTLING) {
        exchangeNotes();
      }
      return stopped;
    }

    /** One exchange waits at most, and a failed one is made up for by the next. */
    private void exchangeNotes() {
      long now = ticker.nanos();
      if (exchange != null
          && (!exchange.result().toCompletableFuture().isDone()
              || now - exchangedAt < MILLISECONDS.toNanos(200))) {
        return;
      }
      if (rate.microsPerSecond() > WORTH_NOTING * faded(rate, noted)) {
        RateStore.Note note = new RateStore.Note(rate.microsPerSecond(), ticker.epochMillis());
        noted = note;
        exchangedAt = now;
        exchange = gate.submit(ReadGate.Lane.NEAR, () -> notes.writeRate(adId, note));
      } else if (now - readAt > MILLISECONDS.toNanos(EarlyStop.cycleMillis(delay)) / 2) {
        readAt = now;
        exchangedAt = now;
        exchange = gate.submit(ReadGate.Lane.NEAR, this::readNote);
      }
    }

    /** Several looks on the way to the limit keep the rate current. */
    @Override
    public void alarmAfter(long micros) {
      watch.alarmAfter(micros / 4 + 1);
    }

    @Override
    public synchronized @Nullable Reading peek(Reading polled) {
      Reading current = watch.peek(polled);
      return current == null ? null : withStop(current);
    }

    private Reading withStop(Reading exactly) {
      return exactly.with(new EarlyStop(delay, rate.microsPerSecond(), rate.knowledge()));
    }

    @Override
    public Freshness freshness(Reading polled) {
      return watch.freshness(polled);
    }

    @Override
    public void budgetChanged() {
      watch.budgetChanged();
    }

    @Override
    public synchronized void close() {
      if (exchange != null) {
        exchange.withdraw();
      }
      watch.close();
    }
  }
}

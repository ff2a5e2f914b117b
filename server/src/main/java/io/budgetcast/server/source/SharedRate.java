package io.budgetcast.server.source;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.budgetcast.server.budget.EarlyStop;
import io.budgetcast.server.budget.ServingRate;
import io.budgetcast.server.budget.Verdict;
import io.budgetcast.server.store.RateStore;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The rate on which the {@link EarlyStop} of one ad or group rests.
 *
 * <p>A rate cannot be seen while its ad is held. So whoever holds it notes the rate in the store,
 * every computer reads the note before its first status, and those that hold the ad read it again
 * in each cycle. That is how a restarted replica, a new one and a report all come to the same
 * verdict. Notes arrive on the store's threads, so all methods lock.
 */
public final class SharedRate {
  /** What all rates of a replica share. */
  public record Tools(RateStore notes, ReadGate gate, Supplier<Duration> delay, Ticker ticker) {}

  /** A rate is noted again when it has risen by this much. */
  private static final double WORTH_NOTING = 1.05;

  private static final long BETWEEN_EXCHANGES = Duration.ofMillis(200).toNanos();
  private static final RateStore.Note NO_NOTE = new RateStore.Note(0, 0);

  private final long id;
  private final Tools tools;
  private final ServingRate rate;
  private RateStore.Note noted = NO_NOTE;

  private boolean everRead;
  private long readAt;
  private ReadGate.@Nullable Ticket<?> exchange;
  private long exchangedAt;

  public SharedRate(long id, Tools tools) {
    this.id = id;
    this.tools = tools;
    rate = new ServingRate(tools.delay());
  }

  public synchronized boolean everRead() {
    return everRead;
  }

  /** For a caller that has passed the gate. */
  CompletionStage<Void> readNote() {
    return tools.notes().readRate(id).thenAccept(this::take);
  }

  public CompletionStage<Void> readNoteInTurn() {
    ReadGate.Ticket<Void> ticket = tools.gate().submit(ReadGate.Lane.FIRST, this::readNote);
    synchronized (this) {
      exchange = ticket;
      exchangedAt = readAt;
    }
    return ticket.result();
  }

  private synchronized void take(Optional<RateStore.Note> note) {
    everRead = true;
    readAt = tools.ticker().nanos();
    // If another replica's lower rate has replaced this one's, this one's is noted again.
    noted = note.orElse(NO_NOTE);
    rate.atLeast(fadedNote());
  }

  private double fadedNote() {
    return rate.fadedWhileHeld(
        noted.microsPerSecond(), (tools.ticker().epochMillis() - noted.atMillis()) / 1000.0);
  }

  public synchronized void see(long spent, long nanos) {
    rate.see(spent, nanos);
  }

  /** Says that the spend has turned stale. */
  public synchronized void blind() {
    rate.blind(tools.ticker().nanos());
  }

  public synchronized EarlyStop stop() {
    return new EarlyStop(tools.delay().get(), rate.microsPerSecond(), rate.knowledge());
  }

  /** For a report, which has only the note to go by. */
  synchronized EarlyStop notedStop() {
    return new EarlyStop(tools.delay().get(), rate.microsPerSecond(), EarlyStop.Knowledge.MEASURED);
  }

  /** Takes the verdict that holds from now on. */
  public synchronized void judged(@Nullable Verdict verdict) {
    rate.judged(verdict, tools.ticker().nanos());
    if (verdict != null && verdict.phase() == Verdict.Phase.SETTLING) {
      exchangeNotes();
    }
  }

  /** One exchange waits at most, and a failed one is made up for by the next. */
  private void exchangeNotes() {
    long now = tools.ticker().nanos();
    if (exchange != null
        && (!exchange.result().toCompletableFuture().isDone()
            || now - exchangedAt < BETWEEN_EXCHANGES)) {
      return;
    }
    if (rate.microsPerSecond() > WORTH_NOTING * fadedNote()) {
      RateStore.Note note =
          new RateStore.Note(rate.microsPerSecond(), tools.ticker().epochMillis());
      noted = note;
      exchangedAt = now;
      exchange = tools.gate().submit(ReadGate.Lane.NEAR, () -> tools.notes().writeRate(id, note));
    } else if (now - readAt
        > MILLISECONDS.toNanos(EarlyStop.cycleMillis(tools.delay().get())) / 2) {
      readAt = now;
      exchangedAt = now;
      exchange = tools.gate().submit(ReadGate.Lane.NEAR, this::readNote);
    }
  }

  public synchronized void close() {
    if (exchange != null) {
      exchange.withdraw();
    }
  }
}

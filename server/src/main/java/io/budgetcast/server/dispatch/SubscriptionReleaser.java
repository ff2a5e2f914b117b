package io.budgetcast.server.dispatch;

import io.budgetcast.server.time.Ticker;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import org.roaringbitmap.IntIterator;

/**
 * Releases the ads of connections that have ended, in turn and a slice at a time.
 *
 * <p>Stops take time from the polls of other ads, so each round of them waits for the computers'
 * backlog. But only stops can relieve an overloaded replica, so a longer wait earns a larger round.
 * They then come at about the same rate, however long the backlog is.
 */
final class SubscriptionReleaser {
  /** The wait that earns one stop, which is several times what it costs. */
  private static final long NANOS_PER_STOP = 100_000;

  private static final int LARGEST_ROUND = 8192;

  private final Queue<IntIterator> leaving = new ArrayDeque<>();
  private final ToIntFunction<IntIterator> release;
  private final Consumer<Runnable> afterBacklog;
  private final Runnable askForTurn;
  private final Ticker ticker;
  private long stopsLeft;
  private boolean waiting;
  private long waitingSince;

  /**
   * @param release releases a slice of the slots, and returns how many computers that stopped
   * @param askForTurn has {@link #turn} called, and may be run on any thread
   */
  SubscriptionReleaser(
      ToIntFunction<IntIterator> release,
      Consumer<Runnable> afterBacklog,
      Runnable askForTurn,
      Ticker ticker) {
    this.release = release;
    this.afterBacklog = afterBacklog;
    this.askForTurn = askForTurn;
    this.ticker = ticker;
  }

  /** Releases the first slice at once. */
  void add(IntIterator slots) {
    boolean idle = leaving.isEmpty();
    releaseSlice(slots);
    if (idle) {
      stopsLeft = 0;
      goOn();
    }
  }

  void turn() {
    if (waiting) {
      stopsLeft = Math.min(LARGEST_ROUND, 1 + (ticker.nanos() - waitingSince) / NANOS_PER_STOP);
    }
    releaseSlice(leaving.remove());
    goOn();
  }

  private void releaseSlice(IntIterator slots) {
    stopsLeft -= release.applyAsInt(slots);
    if (slots.hasNext()) {
      leaving.add(slots);
    }
  }

  private void goOn() {
    if (leaving.isEmpty()) {
      return;
    }
    waiting = stopsLeft <= 0;
    if (waiting) {
      waitingSince = ticker.nanos();
      afterBacklog.accept(askForTurn);
    } else {
      askForTurn.run();
    }
  }
}

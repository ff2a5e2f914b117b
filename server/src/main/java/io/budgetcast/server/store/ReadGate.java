package io.budgetcast.server.store;

import io.budgetcast.server.time.RecentMaximum;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the work that is in flight at the store, and decides who goes next.
 *
 * <p>Each lane has a fixed share of the turns, and passes on those it does not need. So far ads
 * wait under overload, but once they have waited for long they take the turns of first reads as
 * well, and in the end all those of long lists: a newcomer's snapshot must not cost the others
 * their statuses. A store that cannot poll all ads thus keeps polling those that it has taken on.
 * The queues are bounded by their callers: a computer has one place at most and gives it up when it
 * stops, and the admin service has a fixed number.
 */
public final class ReadGate {
  public enum Lane {
    /** An ad that could run out soon, or that an admin call writes or asks about. */
    NEAR,
    /** An ad whose subscribers wait for its first status. */
    FIRST,
    /**
     * The same for an ad of a long list. It shares the turns of first reads, and has few while
     * those need them.
     */
    BULK,
    /** An available ad that is far from its caps. It turns to error if it waits too long. */
    FAR,
    /** An ad that is not being served, which a late read can only keep closed for longer. */
    CLOSED
  }

  private static final long OVERDUE = Duration.ofSeconds(2).toNanos();

  private static final List<Lane> TURNS =
      List.of(
          Lane.NEAR,
          Lane.FIRST,
          Lane.NEAR,
          Lane.FIRST,
          Lane.NEAR,
          Lane.FIRST,
          Lane.FAR,
          Lane.NEAR,
          Lane.FIRST,
          Lane.FAR,
          Lane.CLOSED);

  private static final int TURN_KEPT_FOR_FIRST = 1;
  private static final int TURN_KEPT_FOR_BULK = 3;

  private final int width;
  private final long safeWait;
  private final Ticker ticker;
  private final Map<Lane, Line> lanes = new EnumMap<>(Lane.class);
  private final RecentMaximum slowest = new RecentMaximum();
  private int inFlight;
  private int turn;
  private boolean admitting;

  /** While near or far ads wait longer than {@code safeWait}, no bulk read starts. */
  public ReadGate(int width, Duration safeWait, Ticker ticker, MeterRegistry registry) {
    this.safeWait = safeWait.toNanos();
    this.ticker = ticker;
    this.width = width;
    for (Lane lane : Lane.values()) {
      lanes.put(lane, new Line());
      Gauge.builder("budgetcast.reads.waiting", () -> waiting(lane))
          .description("Reads queued at the gate")
          .tag("lane", lane.name().toLowerCase(Locale.ROOT))
          .register(registry);
    }
  }

  /** Starts {@code work} when its turn comes, on whichever thread opens the gate. */
  public <T> Ticket<T> submit(Lane lane, Supplier<CompletionStage<T>> work) {
    Ticket<T> ticket = new Ticket<>(work);
    enter(lane, ticket);
    return ticket;
  }

  /** The same for a caller that has a place of its own. It must not be waiting already. */
  public void enter(Lane lane, Place<?> place) {
    synchronized (this) {
      place.queuedAt = ticker.nanos();
      queue(lane).add(place);
    }
    admit();
  }

  /** Whether the place is waiting, so that its work will start later than now. */
  public synchronized boolean holds(Place<?> place) {
    return place.line != null;
  }

  /** Gives the place up, and returns false if its work has started. */
  public synchronized boolean withdraw(Place<?> place) {
    Line line = place.line;
    if (line != null) {
      line.remove(place);
    }
    return line != null;
  }

  private synchronized int waiting(Lane lane) {
    return queue(lane).size;
  }

  private Line queue(Lane lane) {
    return Objects.requireNonNull(lanes.get(lane));
  }

  /** One thread admits at a time, so work that fails at once loops here instead of recursing. */
  private void admit() {
    synchronized (this) {
      if (admitting) {
        return;
      }
      admitting = true;
    }
    for (Place<?> place = next(); place != null; place = next()) {
      place.start(this);
    }
  }

  private synchronized @Nullable Place<?> next() {
    for (int tried = 0; tried < TURNS.size() && inFlight < width; tried++) {
      Lane lane = TURNS.get(turn);
      Line queue = queue(lane == Lane.FIRST ? takerOfFirstTurn() : lane);
      turn = (turn + 1) % TURNS.size();
      Place<?> place = queue.first;
      if (place != null) {
        queue.remove(place);
        inFlight++;
        return place;
      }
    }
    admitting = false;
    return null;
  }

  private Lane takerOfFirstTurn() {
    long farWaited = waited(Lane.FAR);
    // First reads keep one turn of each round, so that they are slow and not stuck.
    if (farWaited > OVERDUE && turn != TURN_KEPT_FOR_FIRST) {
      return Lane.FAR;
    }
    boolean bulkMayGo =
        queue(Lane.BULK).size > 0 && Math.max(farWaited, waited(Lane.NEAR)) <= safeWait;
    return bulkMayGo && (queue(Lane.FIRST).size == 0 || turn == TURN_KEPT_FOR_BULK)
        ? Lane.BULK
        : Lane.FIRST;
  }

  private long waited(Lane lane) {
    Place<?> first = queue(lane).first;
    return first == null ? 0 : ticker.nanos() - first.queuedAt;
  }

  /** The longest that work has lately taken once it had started. */
  public synchronized long slowestNanos() {
    return slowest.get(ticker.nanos());
  }

  private void finished(long startedAt) {
    synchronized (this) {
      long now = ticker.nanos();
      slowest.add(now - startedAt, now);
      inFlight--;
    }
    admit();
  }

  /**
   * Work that waits in a lane. A computer uses one place for all its reads: under overload they
   * wait long enough for whatever they allocate to reach the old generation.
   */
  public abstract static class Place<T> {
    private @Nullable Line line;
    private @Nullable Place<?> ahead;
    private @Nullable Place<?> behind;
    private long queuedAt;

    protected abstract CompletionStage<T> work();

    /** Called on any thread, with the work's result or with its failure. */
    protected abstract void ended(@Nullable T value, @Nullable Throwable failure);

    private void start(ReadGate gate) {
      long startedAt = gate.ticker.nanos();
      CompletionStage<T> started;
      try {
        started = work();
      } catch (RuntimeException e) {
        started = CompletableFuture.failedFuture(e);
      }
      started.whenComplete(
          (value, failure) -> {
            gate.finished(startedAt);
            ended(value, failure);
          });
    }
  }

  /** The places of one lane, linked through themselves. */
  private static final class Line {
    @Nullable Place<?> first;
    @Nullable Place<?> last;
    int size;

    void add(Place<?> place) {
      place.line = this;
      place.ahead = last;
      if (last == null) {
        first = place;
      } else {
        last.behind = place;
      }
      last = place;
      size++;
    }

    void remove(Place<?> place) {
      if (place.ahead == null) {
        first = place.behind;
      } else {
        place.ahead.behind = place.behind;
      }
      if (place.behind == null) {
        last = place.ahead;
      } else {
        place.behind.ahead = place.ahead;
      }
      place.line = null;
      place.ahead = null;
      place.behind = null;
      size--;
    }
  }

  /** A place for one piece of work. */
  public final class Ticket<T> extends Place<T> {
    private final Supplier<CompletionStage<T>> work;
    private final CompletableFuture<T> result = new CompletableFuture<>();

    private Ticket(Supplier<CompletionStage<T>> work) {
      this.work = work;
    }

    public CompletionStage<T> result() {
      return result;
    }

    /** Gives the place up, if the work has not started; the result then never completes. */
    public boolean withdraw() {
      return ReadGate.this.withdraw(this);
    }

    @Override
    protected CompletionStage<T> work() {
      return work.get();
    }

    @Override
    protected void ended(@Nullable T value, @Nullable Throwable failure) {
      if (failure == null) {
        result.complete(value);
      } else {
        result.completeExceptionally(failure);
      }
    }
  }
}

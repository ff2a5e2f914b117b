package io.budgetcast.server.store;

import io.budgetcast.server.time.RecentMaximum;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the work on single ads that is in flight at the store, and decides who goes next.
 *
 * <p>Each lane has a fixed share of the turns, and passes on those it does not need. The queues are
 * bounded by their callers: a computer has one ticket at most and gives it up when it stops, and
 * the admin service has a fixed number.
 */
public final class ReadGate {
  public enum Lane {
    /** An ad that could run out soon, or that an admin call writes or asks about. */
    NEAR,
    /** An ad whose subscribers wait for its first status. */
    FIRST,
    /** Any other ad. */
    FAR
  }

  private static final List<Lane> TURNS =
      List.of(Lane.NEAR, Lane.FIRST, Lane.FAR, Lane.NEAR, Lane.FAR);

  /**
   * One place in this many is for near ads alone, so that reads which hang cannot take them all.
   */
  private static final int KEPT_FOR_NEAR_ONE_IN = 4;

  private final int width;
  private final Ticker ticker;
  private final Map<Lane, Set<Ticket<?>>> lanes = new EnumMap<>(Lane.class);
  private final RecentMaximum slowest = new RecentMaximum();
  private int inFlight;
  private int nearInFlight;
  private int turn;
  private boolean admitting;

  public ReadGate(int width, Ticker ticker, MeterRegistry registry) {
    this.ticker = ticker;
    this.width = width;
    for (Lane lane : Lane.values()) {
      lanes.put(lane, new LinkedHashSet<>());
      Gauge.builder("budgetcast.reads.waiting", () -> waiting(lane))
          .description("Reads queued at the gate")
          .tag("lane", lane.name().toLowerCase(Locale.ROOT))
          .register(registry);
    }
  }

  /** Starts {@code work} when its turn comes, on whichever thread opens the gate. */
  public <T> Ticket<T> submit(Lane lane, Supplier<CompletionStage<T>> work) {
    Ticket<T> ticket = new Ticket<>(lane, work);
    synchronized (this) {
      queue(lane).add(ticket);
    }
    admit();
    return ticket;
  }

  /**
   * The same for a caller that may end the future first, as with a timeout, which withdraws the
   * work.
   */
  public <T> CompletableFuture<T> run(Lane lane, Supplier<CompletionStage<T>> work) {
    Ticket<T> ticket = submit(lane, work);
    CompletableFuture<T> result = ticket.result.copy();
    CompletableFuture<T> unused = result.whenComplete((value, failure) -> ticket.withdraw());
    return result;
  }

  /** The longest that work has lately taken once it had started. */
  public synchronized long slowestNanos() {
    return slowest.get(ticker.nanos());
  }

  private synchronized int waiting(Lane lane) {
    return queue(lane).size();
  }

  private Set<Ticket<?>> queue(Lane lane) {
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
    for (Ticket<?> ticket = next(); ticket != null; ticket = next()) {
      ticket.start();
    }
  }

  private synchronized @Nullable Ticket<?> next() {
    for (int tried = 0; tried < TURNS.size() && inFlight < width; tried++) {
      Lane lane = TURNS.get(turn);
      turn = (turn + 1) % TURNS.size();
      Set<Ticket<?>> queue = queue(lane);
      if (!queue.isEmpty()
          && (lane == Lane.NEAR
              || inFlight - nearInFlight < width - width / KEPT_FOR_NEAR_ONE_IN)) {
        Ticket<?> ticket = queue.iterator().next();
        queue.remove(ticket);
        inFlight++;
        nearInFlight += lane == Lane.NEAR ? 1 : 0;
        return ticket;
      }
    }
    admitting = false;
    return null;
  }

  private void finished(Lane lane, long startedAt) {
    synchronized (this) {
      long now = ticker.nanos();
      slowest.add(now - startedAt, now);
      inFlight--;
      nearInFlight -= lane == Lane.NEAR ? 1 : 0;
    }
    admit();
  }

  /** One piece of work, and its place in a lane. */
  public final class Ticket<T> {
    private final Lane lane;
    private final Supplier<CompletionStage<T>> work;
    private final CompletableFuture<T> result = new CompletableFuture<>();

    private Ticket(Lane lane, Supplier<CompletionStage<T>> work) {
      this.lane = lane;
      this.work = work;
    }

    public CompletionStage<T> result() {
      return result;
    }

    /** Gives the place up, if the work has not started; the result then never completes. */
    public boolean withdraw() {
      synchronized (ReadGate.this) {
        return queue(lane).remove(this);
      }
    }

    private void start() {
      long startedAt = ticker.nanos();
      CompletionStage<T> started;
      try {
        started = work.get();
      } catch (RuntimeException e) {
        started = CompletableFuture.failedFuture(e);
      }
      started.whenComplete(
          (value, failure) -> {
            finished(lane, startedAt);
            if (failure == null) {
              result.complete(value);
            } else {
              result.completeExceptionally(failure);
            }
          });
    }
  }
}

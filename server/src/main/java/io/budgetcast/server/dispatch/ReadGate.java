package io.budgetcast.server.dispatch;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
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
 * Bounds the work that is in flight at the store, and decides who goes next.
 *
 * <p>Each lane has a fixed share of the turns, and passes on those it does not need. So far ads
 * wait under overload, but once they have waited for long they take the turns of first reads as
 * well: a newcomer's snapshot must not cost the others their statuses. The queues are bounded by
 * their callers: a computer has one place at most and gives it up when it stops, and the admin
 * service has a fixed number.
 */
public final class ReadGate {
  public enum Lane {
    /** An ad that could run out soon, or that an admin call writes or asks about. */
    NEAR,
    /** An ad whose subscribers wait for its first status. */
    FIRST,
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

  private final int width;
  private final Ticker ticker;
  private final Map<Lane, Set<Ticket<?>>> lanes = new EnumMap<>(Lane.class);
  private int inFlight;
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
      Set<Ticket<?>> queue = queue(lane == Lane.FIRST && farIsOverdue() ? Lane.FAR : lane);
      turn = (turn + 1) % TURNS.size();
      if (!queue.isEmpty()) {
        Ticket<?> ticket = queue.iterator().next();
        queue.remove(ticket);
        inFlight++;
        return ticket;
      }
    }
    admitting = false;
    return null;
  }

  private boolean farIsOverdue() {
    Set<Ticket<?>> far = queue(Lane.FAR);
    // Even then first reads keep one turn of each round, so that they are slow and not stuck.
    return !far.isEmpty() && turn != 1 && ticker.nanos() - far.iterator().next().queuedAt > OVERDUE;
  }

  private void finished() {
    synchronized (this) {
      inFlight--;
    }
    admit();
  }

  /** A place in a lane. */
  public final class Ticket<T> {
    private final Lane lane;
    private final long queuedAt = ticker.nanos();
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
      CompletionStage<T> started;
      try {
        started = work.get();
      } catch (RuntimeException e) {
        started = CompletableFuture.failedFuture(e);
      }
      started.whenComplete(
          (value, failure) -> {
            finished();
            if (failure == null) {
              result.complete(value);
            } else {
              result.completeExceptionally(failure);
            }
          });
    }
  }
}

package io.budgetcast.client.internal;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.util.concurrent.Uninterruptibles;
import io.budgetcast.client.Spend;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.dialer.Dialer;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.SpendEvent;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableSet;
import java.util.Queue;
import java.util.Set;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The reporter that talks to a server. A thread of its own cuts the buffer into batches for the
 * courier.
 */
public final class LiveReporter implements SpendReporter {
  private static final int MOST_EVENTS = 10_000;

  /** How long events gather for a batch that is not full. */
  private static final long LINGER = Duration.ofMillis(5).toNanos();

  // Within the server's bounds, with room for clocks that differ and for a long wait.
  private static final long LATEST_AHEAD = Duration.ofHours(12).toMillis();
  private static final long EARLIEST_BEHIND = Duration.ofDays(360).toMillis();

  /**
   * Each batch that is refused whole leaves a gap, of which the server allows a source only so
   * many.
   */
  private static final int MOST_GAPS_PER_SOURCE = 1000;

  private final SpendBuffer buffer;
  private final int bufferSize;
  private final Duration closeTimeout;
  private final Refusals refusals;
  private final BatchSender sender;
  private final Thread thread;
  private String source = UUID.randomUUID().toString();
  private long sequence;
  private int gaps;
  private long cutAt = System.nanoTime();
  private volatile boolean stopped;

  // Guarded by this.
  private final Queue<BatchSender.PendingBatch> given = new ArrayDeque<>();
  private final Set<BatchSender.PendingBatch> givenOpen = new HashSet<>();

  /** Where each unanswered batch of recorded events begins in the buffer. */
  private final NavigableSet<Long> openFrom = new TreeSet<>();

  private long cutUpTo;
  private long recordedAnswered;
  private long givenEvents;
  private boolean closed;

  private LiveReporter(
      Dialer dialer, int bufferSize, Duration closeTimeout, @Nullable RefusalListener listener) {
    this.bufferSize = bufferSize;
    this.closeTimeout = closeTimeout;
    refusals = new Refusals(listener);
    buffer = new SpendBuffer(bufferSize);
    Thread own = Threads.daemon("reporter", this::run);
    thread = own;
    sender =
        new BatchSender(
            dialer,
            new Backoff(() -> ThreadLocalRandom.current().nextDouble()),
            () -> LockSupport.unpark(own));
  }

  public static SpendReporter start(
      Dialer dialer, int bufferSize, Duration closeTimeout, @Nullable RefusalListener listener) {
    LiveReporter reporter = new LiveReporter(dialer, bufferSize, closeTimeout, listener);
    reporter.thread.start();
    return reporter;
  }

  @Override
  public boolean record(long adId, long micros) {
    return buffer.offer(adId, checked(micros), System.currentTimeMillis());
  }

  @Override
  public boolean record(long adId, long micros, long occurredAtMillis) {
    long now = System.currentTimeMillis();
    if (occurredAtMillis > now + LATEST_AHEAD || occurredAtMillis < now - EARLIEST_BEHIND) {
      throw new IllegalArgumentException(
          "the time "
              + Instant.ofEpochMilli(occurredAtMillis)
              + " is more than 12 hours ahead or 360 days behind; it must be in milliseconds");
    }
    return buffer.offer(adId, checked(micros), occurredAtMillis);
  }

  private static long checked(long micros) {
    if (micros < 0) {
      throw new IllegalArgumentException("an amount must not be negative, but is " + micros);
    }
    return micros;
  }

  @Override
  public CompletableFuture<Boolean> send(String ownSource, long ownSequence, List<Spend> events) {
    RecordSpendRequest.Builder batch =
        RecordSpendRequest.newBuilder().setSource(ownSource).setSequence(ownSequence);
    events.forEach(
        event ->
            batch.addEvents(
                SpendEvent.newBuilder()
                    .setAdId(event.adId())
                    .setMicros(event.micros())
                    .setOccurredAtMillis(event.occurredAtMillis())));
    // Without a listener, only the failure of the whole batch can tell its caller of a bad event.
    BatchSender.PendingBatch pending =
        new BatchSender.PendingBatch(batch.setListBadEvents(refusals.hasListener()).build(), false);
    synchronized (this) {
      if (closed
          || givenOpen.size() >= bufferSize
          || (givenEvents > 0 && givenEvents + events.size() > bufferSize)) {
        return CompletableFuture.failedFuture(
            new IllegalStateException(
                closed ? "the reporter is closed" : "the reporter's buffer is full"));
      }
      given.add(pending);
      givenOpen.add(pending);
      givenEvents += events.size();
      // The caller gets a copy, so that cancelling it cannot skip the bookkeeping.
      CompletableFuture<Boolean> result =
          pending
              .result
              .whenComplete((duplicate, failure) -> givenAnswered(pending, failure))
              .copy();
      LockSupport.unpark(thread);
      return result;
    }
  }

  private void givenAnswered(BatchSender.PendingBatch pending, @Nullable Throwable failure) {
    if (failure == null) {
      refusals.badEvents(pending.batch, pending.leftOut);
    }
    synchronized (this) {
      givenOpen.remove(pending);
      givenEvents -= pending.batch.getEventsCount();
      notifyAll();
    }
  }

  @Override
  public synchronized boolean flush(Duration timeout) throws InterruptedException {
    long upTo = buffer.offered();
    Set<BatchSender.PendingBatch> awaited = new HashSet<>(givenOpen);
    long began = System.nanoTime();
    while ((openFrom.isEmpty() ? cutUpTo : openFrom.first()) < upTo
        || !Collections.disjoint(awaited, givenOpen)) {
      long left = NANOSECONDS.convert(timeout) - (System.nanoTime() - began);
      if (left <= 0) {
        return false;
      }
      NANOSECONDS.timedWait(this, left);
    }
    return true;
  }

  @Override
  public synchronized long pending() {
    return buffer.offered() - recordedAnswered + givenEvents;
  }

  @Override
  public String lastFailure() {
    return sender.lastFailure();
  }

  private void run() {
    while (!stopped) {
      sender.collect();
      // Batches that were given and batches that were recorded take turns.
      for (boolean more = true; more && sender.hasRoom(); ) {
        boolean anyGiven = loadGiven();
        more = loadRecorded(false) || anyGiven;
      }
      sender.send();
      boolean unused = Thread.interrupted();
      LockSupport.parkNanos(LINGER);
    }
    sender.collect();
    IllegalStateException left =
        new IllegalStateException(
            "the reporter was closed before the batch was acknowledged: " + lastFailure());
    do {
      sender.stop(left);
    } while (loadGiven() || loadRecorded(true) || buffer.taken() < buffer.offered());
  }

  private boolean loadGiven() {
    BatchSender.PendingBatch pending;
    synchronized (this) {
      pending = given.poll();
    }
    if (pending != null) {
      sender.add(pending);
    }
    return pending != null;
  }

  private boolean loadRecorded(boolean now) {
    long from = buffer.taken();
    long waiting = buffer.offered() - from;
    if (waiting == 0 || !(now || waiting >= MOST_EVENTS || System.nanoTime() - cutAt >= LINGER)) {
      return false;
    }
    RecordSpendRequest.Builder batch = RecordSpendRequest.newBuilder();
    buffer.take(MOST_EVENTS, batch);
    if (batch.getEventsCount() == 0) {
      return false;
    }
    cutAt = System.nanoTime();
    BatchSender.PendingBatch pending =
        new BatchSender.PendingBatch(
            batch.setSource(source).setSequence(++sequence).setListBadEvents(true).build(), true);
    synchronized (this) {
      openFrom.add(from);
      cutUpTo = buffer.taken();
    }
    CompletableFuture<?> unused =
        pending.result.whenComplete(
            (duplicate, failure) -> recordedAnswered(pending, from, failure));
    sender.add(pending);
    return true;
  }

  private void recordedAnswered(
      BatchSender.PendingBatch pending, long from, @Nullable Throwable failure) {
    RecordSpendRequest batch = pending.batch;
    if (failure == null) {
      refusals.badEvents(batch, pending.leftOut);
    } else {
      refusals.wholeBatch(batch, String.valueOf(failure.getMessage()));
      if (++gaps == MOST_GAPS_PER_SOURCE) {
        source = UUID.randomUUID().toString();
        sequence = 0;
        gaps = 0;
      }
    }
    synchronized (this) {
      openFrom.remove(from);
      recordedAnswered += batch.getEventsCount();
      notifyAll();
    }
  }

  @Override
  public void close() {
    buffer.close();
    synchronized (this) {
      closed = true;
    }
    if (Thread.currentThread().equals(thread)) {
      stopped = true;
      return;
    }
    // An interrupt cuts the flush short, but the listener must still get what is left.
    try {
      boolean unused = flush(closeTimeout);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    stopped = true;
    LockSupport.unpark(thread);
    Uninterruptibles.joinUninterruptibly(thread);
  }
}

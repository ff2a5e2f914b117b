package io.budgetcast.client.internal;

import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.SpendEvent;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * A ring of events with any number of writers and one reader, and no lock.
 *
 * <p>A writer claims a place by raising the tail, fills in ad and amount, and releases the time
 * last. A time is never 0, so the reader knows a finished place by it. The reader clears the time
 * before it raises the head, which is what lets a writer claim that place again.
 */
final class SpendBuffer {
  /** In the tail, so that no place can be claimed once the buffer is closed. */
  private static final long CLOSED = Long.MIN_VALUE;

  private final int capacity;
  private final AtomicLongArray places;
  private final AtomicLong tail = new AtomicLong();
  private volatile long head;

  SpendBuffer(int capacity) {
    this.capacity = capacity;
    places = new AtomicLongArray(3 * capacity);
  }

  boolean offer(long adId, long micros, long millis) {
    long place;
    do {
      place = tail.get();
      if (place < 0 || place - head >= capacity) {
        return false;
      }
    } while (!tail.compareAndSet(place, place + 1));
    int at = 3 * (int) (place % capacity);
    places.setPlain(at, adId);
    places.setPlain(at + 1, micros);
    places.setRelease(at + 2, millis);
    return true;
  }

  /** Moves up to {@code most} events into the batch. */
  void take(int most, RecordSpendRequest.Builder batch) {
    long place = head;
    for (long end = place + most; place < end; place++) {
      int at = 3 * (int) (place % capacity);
      long millis = places.getAcquire(at + 2);
      if (millis == 0) {
        break;
      }
      batch.addEvents(
          SpendEvent.newBuilder()
              .setAdId(places.getPlain(at))
              .setMicros(places.getPlain(at + 1))
              .setOccurredAtMillis(millis));
      places.setPlain(at + 2, 0);
    }
    head = place;
  }

  /** How many events have ever been offered with success. */
  long offered() {
    return tail.get() & ~CLOSED;
  }

  long taken() {
    return head;
  }

  void close() {
    tail.updateAndGet(place -> place | CLOSED);
  }
}

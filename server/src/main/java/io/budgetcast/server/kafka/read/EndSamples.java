package io.budgetcast.server.kafka.read;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Tells up to when a partition has been counted, from where its log ended at recent moments. It
 * needs no producer's clock, so a quiet partition has no lag, and a backfill has only what it
 * really waits.
 */
final class EndSamples {
  private record Sample(long millis, long end) {}

  private static final int MOST = 1024;

  private final Deque<Sample> ahead = new ArrayDeque<>();
  private @Nullable CompletableFuture<Long> asked;
  private long askedAt;
  private long passedAt;
  private long passedEnd;
  private long end = -1;
  private long readWhenAsked;
  private boolean endsBelowRead;

  boolean asking() {
    return asked != null;
  }

  /** {@code read} is the offset up to which the log had been read before it was asked. */
  void ask(CompletableFuture<Long> answer, long millis, long read) {
    readWhenAsked = read;
    asked = answer;
    askedAt = millis;
  }

  /** Whether the log was last found to end below an offset that it had reached. */
  boolean isCutBack() {
    return endsBelowRead;
  }

  /** The last end that is known, or -1. */
  long end() {
    return end;
  }

  /**
   * Returns the epoch millisecond, or 0 if nothing can be said.
   *
   * @param lastRecordAt the time of the records counted last, which stands in until a sample has
   *     been passed
   */
  long countedUntil(long counted, long lastRecordAt) {
    if (asked != null && asked.isDone()) {
      if (!asked.isCompletedExceptionally()) {
        end = asked.join();
        endsBelowRead = end < readWhenAsked;
        if (ahead.size() == MOST) {
          ahead.removeLast();
        }
        ahead.add(new Sample(askedAt, end));
      }
      asked = null;
    }
    // The offset goes back when Redis loses data.
    passedAt = counted < passedEnd ? 0 : passedAt;
    while (!ahead.isEmpty() && ahead.element().end() <= counted) {
      passedEnd = ahead.element().end();
      passedAt = ahead.remove().millis();
    }
    return passedAt > 0 || ahead.isEmpty()
        ? passedAt
        : Math.max(0, Math.min(ahead.element().millis(), lastRecordAt));
  }
}

package io.budgetcast.loadtest.bench;

import io.budgetcast.loadtest.peer.Contender;
import io.budgetcast.loadtest.stack.Pace;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.Recorder;

/**
 * Changes one ad at a time on a timetable, and times each from when it was due to its last client.
 */
final class SingleChanges implements AutoCloseable {
  /**
   * They take turns, so that a change is told apart from those that follow before it has arrived.
   * All are stopped in turn, and then all reopened.
   */
  static final int ADS = 50;

  private final long[] ads = LongStream.range(0, ADS).toArray();
  private final AtomicIntegerArray waitingFor = new AtomicIntegerArray(ADS);
  private final AtomicLongArray dueAt = new AtomicLongArray(ADS);
  private final Recorder latencies = new Recorder(3);
  private final Contender contender;
  private final int clients;
  private final Audience audience;
  private int changes;

  SingleChanges(Contender contender, int clients) {
    this.contender = contender;
    this.clients = clients;
    contender.write(ads, true).join();
    audience = new Audience(contender, clients, ads, this::arrived);
  }

  private void arrived(long adId) {
    if (waitingFor.decrementAndGet((int) adId) == 0) {
      latencies.recordValue(System.nanoTime() - dueAt.get((int) adId));
    }
  }

  /** The nanoseconds that each of the changes took. */
  Histogram run(int count, Duration apart) {
    Pace.openLoop(
        count,
        apart,
        (i, due) -> {
          int ad = changes % ADS;
          // A wait here makes this change late, and that is counted.
          Pace.await("an earlier change", () -> waitingFor.get(ad) <= 0);
          dueAt.set(ad, due);
          waitingFor.set(ad, clients);
          CompletableFuture<?> unused = contender.write(new long[] {ad}, changes++ / ADS % 2 == 1);
        });
    Pace.await(
        "the last changes", () -> IntStream.range(0, ADS).allMatch(ad -> waitingFor.get(ad) <= 0));
    return latencies.getIntervalHistogram();
  }

  @Override
  public void close() {
    audience.close();
  }
}

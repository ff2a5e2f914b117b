package io.budgetcast.loadtest.bench;

import com.google.common.util.concurrent.Futures;
import com.google.common.util.concurrent.ListenableFuture;
import io.budgetcast.loadtest.stack.BudgetWriter;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.RecordSpendResponse;
import io.budgetcast.v1.SpendEvent;
import io.budgetcast.v1.SpendServiceGrpc;
import io.grpc.ManagedChannel;
import java.time.Duration;
import java.util.Objects;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.LongAdder;

/**
 * Many sources that take turns to send batches of a few events, so that a batch's own cost shows.
 */
final class SmallBatches implements RecordingLoad {
  private static final int SOURCES = 1000;
  private static final int MOST_EVENTS = 10;
  private static final int CALLS_UNDER_WAY = 64;

  private final SplittableRandom random = new SplittableRandom(13);
  private final long[] ads;
  private final ManagedChannel channel;
  private long batches;

  SmallBatches(String address, long[] ads) {
    this.ads = ads;
    channel = BudgetWriter.dial(address);
  }

  @Override
  public long record(Duration time) {
    Semaphore calls = new Semaphore(CALLS_UNDER_WAY);
    LongAdder acknowledged = new LongAdder();
    Queue<Throwable> failures = new ConcurrentLinkedQueue<>();
    long end = System.nanoTime() + time.toNanos();
    while (System.nanoTime() - end < 0 && failures.isEmpty()) {
      calls.acquireUninterruptibly();
      RecordSpendRequest batch = nextBatch();
      ListenableFuture<RecordSpendResponse> call =
          SpendServiceGrpc.newFutureStub(channel)
              .withDeadlineAfter(Duration.ofMinutes(1))
              .recordSpend(batch);
      call.addListener(
          () -> {
            try {
              if (Objects.requireNonNull(Futures.getDone(call)).getDuplicate()) {
                failures.add(new IllegalStateException("a new batch was called a duplicate"));
              } else {
                acknowledged.add(batch.getEventsCount());
              }
            } catch (ExecutionException e) {
              failures.add(e);
            }
            calls.release();
          },
          Runnable::run);
    }
    calls.acquireUninterruptibly(CALLS_UNDER_WAY);
    if (!failures.isEmpty()) {
      throw new IllegalStateException("a batch was not counted", failures.peek());
    }
    return acknowledged.sum();
  }

  private RecordSpendRequest nextBatch() {
    RecordSpendRequest.Builder batch =
        RecordSpendRequest.newBuilder()
            .setSource("tracker-" + batches % SOURCES)
            .setSequence(batches / SOURCES + 1);
    batches++;
    long now = System.currentTimeMillis();
    for (int left = 1 + random.nextInt(MOST_EVENTS); left > 0; left--) {
      batch.addEvents(
          SpendEvent.newBuilder()
              .setAdId(ads[random.nextInt(ads.length)])
              .setMicros(1000)
              .setOccurredAtMillis(now));
    }
    return batch.build();
  }

  @Override
  public void close() {
    channel.shutdownNow();
  }
}

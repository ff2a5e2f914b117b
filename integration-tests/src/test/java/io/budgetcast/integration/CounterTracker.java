package io.budgetcast.integration;

import static org.assertj.core.api.Assertions.assertThat;

import com.datastax.oss.driver.api.core.AllNodesFailedException;
import io.budgetcast.loadtest.stack.LocalStack;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/** Adds spend to counters from a buffer, and tries again only what never reached Cassandra. */
final class CounterTracker implements AutoCloseable {
  private final LocalStack stack;
  private final Map<Long, Long> buffered = new ConcurrentHashMap<>();
  private final ScheduledExecutorService thread = Executors.newSingleThreadScheduledExecutor();
  private final Future<?> writing;
  private boolean held;

  CounterTracker(LocalStack stack) {
    this.stack = stack;
    writing = thread.scheduleWithFixedDelay(this::write, 0, 20, TimeUnit.MILLISECONDS);
  }

  void add(long adId, long micros) {
    assertThat(writing).as("the tracker's writes").isNotDone();
    buffered.merge(adId, micros, Long::sum);
  }

  /**
   * It returns when no write is under way, since one that an outage cuts off may or may not count.
   */
  synchronized void hold(boolean hold) {
    held = hold;
  }

  private synchronized void write() {
    if (held
        || stack
            .spent(0)
            .handle((total, failure) -> failure != null)
            .toCompletableFuture()
            .join()) {
      return;
    }
    for (long adId : List.copyOf(buffered.keySet())) {
      long micros = buffered.remove(adId);
      try {
        stack.spend(adId, "total", micros).join();
      } catch (CompletionException e) {
        if (!(e.getCause() instanceof AllNodesFailedException)) {
          throw e;
        }
        buffered.merge(adId, micros, Long::sum);
      }
    }
  }

  @Override
  public void close() {
    thread.shutdownNow();
  }
}

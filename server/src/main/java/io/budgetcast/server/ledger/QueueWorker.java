package io.budgetcast.server.ledger;

import io.budgetcast.server.limit.Refusal;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Does one consumer's work on each shard's queue whose lease this replica gets. */
public final class QueueWorker {
  /** It blocks, and throws if it fails. */
  interface Work {
    /** {@code renew} keeps the lease, and tells whether this replica still has it. */
    void run(ShardQueue queue, ShardQueue.View view, BooleanSupplier renew);
  }

  private static final Duration LEASE_BEYOND_PAUSE = Duration.ofSeconds(2);
  private static final Logger log = LoggerFactory.getLogger(QueueWorker.class);

  private final Ledger ledger;
  private final String consumer;
  private final Duration lease;
  private final Work work;
  private final Counter failures;
  private boolean failing;

  /** {@code pause} is the time between turns. */
  QueueWorker(Ledger ledger, String consumer, Duration pause, Work work, MeterRegistry registry) {
    this.ledger = ledger;
    this.consumer = consumer;
    this.work = work;
    lease = pause.plus(LEASE_BEYOND_PAUSE);
    failures =
        Counter.builder("budgetcast.ledger.delivery.failures")
            .description("Failed attempts to flush or forward spend")
            .tag("to", consumer)
            .register(registry);
  }

  /** A worker that gives another site's entries to a new sink in each turn. */
  public static QueueWorker forwarding(
      Ledger ledger,
      String site,
      Duration pause,
      Supplier<BatchSink> sinks,
      MeterRegistry registry) {
    return new QueueWorker(
        ledger,
        site,
        pause,
        (queue, view, renew) -> {
          boolean unused =
              queue.drain(
                  view,
                  site,
                  view.end(),
                  sinks.get(),
                  place -> queue.confirm(view, site, place) && renew.getAsBoolean());
        },
        registry);
  }

  /** Delivers what each shard holds now. It blocks. */
  public void turn() {
    boolean failed = false;
    for (ShardQueue queue : ledger.queues()) {
      if (queue.shard.replayable && !consumer.equals(Flusher.CASSANDRA)) {
        continue;
      }
      Supplier<Optional<ShardQueue.View>> claim =
          () -> queue.claim(consumer, ledger.replicaId, lease);
      try {
        claim.get().ifPresent(view -> work.run(queue, view, () -> claim.get().isPresent()));
      } catch (CompletionException | Refusal e) {
        failures.increment();
        if (!failing && !failed && !Thread.currentThread().isInterrupted()) {
          log.warn(
              "Cannot deliver spend to {} for now: {}", consumer, Refusal.unwrap(e).getMessage());
        }
        failed = true;
        giveUp(queue);
      }
    }
    failing = failed;
  }

  /** What keeps this replica from delivering may spare another, whose turn comes first. */
  private void giveUp(ShardQueue queue) {
    try {
      queue.release(consumer, ledger.replicaId);
    } catch (CompletionException | Refusal e) {
      log.debug("Redis failed, so the lease runs out by itself", e);
    }
  }
}

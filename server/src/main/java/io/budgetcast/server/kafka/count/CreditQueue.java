package io.budgetcast.server.kafka.count;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.collect.Lists;
import io.budgetcast.server.kafka.SetAside;
import io.budgetcast.server.store.CreditQueueStore;
import io.budgetcast.server.store.CreditQueueStore.QueuedCredit;
import io.budgetcast.server.time.Futures;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import org.apache.kafka.common.TopicPartition;

/**
 * Turns negative amounts into credits. A credit takes a transaction in Cassandra, and the spend
 * that it takes back may still wait in another partition. So the reader only queues it, and it is
 * applied once the site has counted all that was in the topics when it was read.
 */
public final class CreditQueue {
  /** Adds credits to ads. */
  public interface Creditor {
    /** Completes with why the ad cannot take the credit, or with nothing if it has it now. */
    CompletionStage<Optional<String>> credit(QueuedCredit credit);
  }

  private static final int AT_ONCE = 200;

  private final CreditQueueStore store;
  private final SetAside setAside;
  private final Duration patience;
  private final LongSupplier countedUntil;
  private final Counter applied;

  /** The partitions that may have credits in the queue. */
  private final Set<TopicPartition> due = ConcurrentHashMap.newKeySet();

  /**
   * @param patience how long a credit above its ad's spend waits for that spend
   * @param countedUntil the epoch millisecond up to which the site has read all partitions
   */
  public CreditQueue(
      CreditQueueStore store,
      SetAside setAside,
      Duration patience,
      LongSupplier countedUntil,
      MeterRegistry registry) {
    this.store = store;
    this.setAside = setAside;
    this.patience = patience;
    this.countedUntil = countedUntil;
    applied =
        Counter.builder("budgetcast.kafka.credits")
            .description("Negative amounts that this replica has applied as credits")
            .register(registry);
  }

  /** For a partition that this replica begins to read, whose last reader may have left credits. */
  public void takeOver(TopicPartition partition) {
    due.add(partition);
  }

  /** It blocks, and throws if Cassandra fails. */
  void add(TopicPartition partition, List<QueuedCredit> credits) {
    for (List<QueuedCredit> some : Lists.partition(credits, AT_ONCE)) {
      Futures.await(Futures.all(some, credit -> store.add(partition.toString(), credit)));
      due.add(partition);
    }
  }

  /** It blocks, and throws if a store fails. Call it about once a second, from one thread. */
  public void apply(Creditor creditor) {
    for (TopicPartition partition : List.copyOf(due)) {
      due.remove(partition);
      boolean empty = false;
      try {
        empty = applyAll(partition, creditor);
      } finally {
        if (!empty) {
          due.add(partition);
        }
      }
    }
  }

  private boolean applyAll(TopicPartition partition, Creditor creditor) {
    boolean empty = true;
    String after = "";
    for (boolean more = true; more; ) {
      List<QueuedCredit> page = Futures.await(store.read(partition.toString(), after, AT_ONCE));
      // One ad's credits change the same row, so they go in turn.
      List<List<QueuedCredit>> byAd =
          List.copyOf(page.stream().collect(Collectors.groupingBy(QueuedCredit::adId)).values());
      empty &=
          Futures.await(
                  Futures.all(
                      byAd,
                      own -> Futures.inTurn(own, credit -> settle(partition, credit, creditor))))
              .stream()
              .noneMatch(settled -> settled.contains(false));
      more = page.size() == AT_ONCE;
      after = more ? page.get(page.size() - 1).id() : after;
    }
    return empty;
  }

  /** Completes with whether the credit has left the queue. */
  private CompletionStage<Boolean> settle(
      TopicPartition partition, QueuedCredit credit, Creditor creditor) {
    long waited = countedUntil.getAsLong() - credit.readAtMillis();
    if (waited < 0) {
      return completedFuture(false);
    }
    return creditor
        .credit(credit)
        .thenCompose(
            refusal -> {
              if (refusal.isEmpty()) {
                applied.increment();
              } else if (waited < patience.toMillis()) {
                return completedFuture(false);
              } else {
                setAside.add(
                    partition, credit.offset(), "its credit is refused for " + refusal.get());
              }
              return store.remove(partition.toString(), credit.id()).thenApply(done -> true);
            });
  }
}

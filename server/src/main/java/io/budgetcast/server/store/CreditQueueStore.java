package io.budgetcast.server.store;

import java.util.List;
import java.util.concurrent.CompletionStage;

/** The credits that one site has read from Kafka and not yet applied, by their partition's name. */
public interface CreditQueueStore {
  /**
   * A record's negative amount.
   *
   * @param id the same whenever and wherever the record is read
   * @param micros above 0
   */
  record QueuedCredit(
      String id, long adId, long micros, long spentAtMillis, long readAtMillis, long offset) {}

  CompletionStage<Void> add(String partition, QueuedCredit credit);

  /** In the order of their ids. */
  CompletionStage<List<QueuedCredit>> read(String partition, String afterId, int most);

  CompletionStage<Void> remove(String partition, String id);
}

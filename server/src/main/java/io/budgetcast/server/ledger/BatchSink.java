package io.budgetcast.server.ledger;

import java.util.List;

/** Takes entries, and blocks to deliver them. */
public interface BatchSink {
  /** Returns whether it has enough for one delivery. */
  boolean add(CountedBatch entry);

  /**
   * Throws if any of what was added since the last call may not have arrived. It is dropped either
   * way.
   */
  void deliver();

  default void deliverAll(List<CountedBatch> entries) {
    for (CountedBatch entry : entries) {
      if (add(entry)) {
        deliver();
      }
    }
    deliver();
  }
}

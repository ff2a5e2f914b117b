package io.budgetcast.server.source;

import io.budgetcast.server.budget.Status;

/**
 * Hears what a replica does, for its operators. It is called from any thread but the dispatcher's,
 * and must be quick.
 */
public interface Activity {
  Activity UNHEARD = new Activity() {};

  /** A client asked to subscribe or unsubscribe so many ads. */
  default void churned(String client, int ads) {}

  default void read(long adId) {}

  default void spent(long adId, long micros) {}

  /** An ad's status changed. Its first is no change. */
  default void flipped(long adId, Status status, String reason) {}
}

package io.budgetcast.client;

/** Hears when the answer of {@link BudgetClient#status} changes, to {@code UNKNOWN} too. */
@FunctionalInterface
public interface StatusListener {
  /**
   * Called on a thread of the listener's own, one call at a time. A slow listener holds nothing up:
   * it skips to each ad's newest status. An exception is logged, and the calls go on.
   */
  void onChange(long adId, AdStatus status);
}

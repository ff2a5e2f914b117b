package io.budgetcast.server.dispatch;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;

/**
 * Takes pass rates from the computers to the dispatcher. They go past its mailbox, where they would
 * delay stops, and an ad is queued once at most.
 */
final class RateChanges {
  private static final int MOST_AT_ONCE = 8192;

  private final Queue<Ad> queue = new ConcurrentLinkedQueue<>();

  /** For the ad's computer. */
  void offer(Ad ad, float rate) {
    if (rate != ad.passRate) {
      ad.passRate = rate;
      if (!ad.rateQueued) {
        ad.rateQueued = true;
        queue.add(ad);
      }
    }
  }

  /** Hands out a slice of the ads whose rate has changed. */
  void drain(Consumer<Ad> changed) {
    Ad ad;
    for (int i = 0; i < MOST_AT_ONCE && (ad = queue.poll()) != null; i++) {
      // Before the rate is read, so that no later one is missed.
      ad.rateQueued = false;
      changed.accept(ad);
    }
  }
}

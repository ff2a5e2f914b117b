package io.budgetcast.server.dispatch;

import akka.actor.ActorRef;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.status.AdSnapshot;
import io.budgetcast.server.status.AdTracker;
import org.jspecify.annotations.Nullable;

/**
 * One ad, for as long as it has subscribers or a group needs its spend. An id that is subscribed
 * again gets a new instance, which is how a late message from the earlier computer is recognised.
 * Only the dispatcher writes the fields that change, but for the tracker and the pass rate, which
 * are its computer's.
 */
final class Ad {
  final long id;

  /** A small number that stands for the ad in bitmaps. */
  final int slot;

  volatile @Nullable AdTracker tracker;

  /** The latest, which the dispatcher may not have taken yet. */
  volatile float passRate = 1;

  /** Whether the ad is in the queue of {@link RateChanges}. */
  volatile boolean rateQueued;

  int subscribers;

  /** Whether a group needs its spend. */
  boolean member;

  /** The same two, as its computer reads them. */
  volatile AdTracker.Interest interest = AdTracker.Interest.SUBSCRIBERS;

  @Nullable Status status;
  @Nullable ActorRef computer;

  /** When {@link #status} was last set, by the ticker. */
  long statusSince;

  Ad(long id, int slot) {
    this.id = id;
    this.slot = slot;
  }

  /** Any thread may ask. */
  AdSnapshot snapshot() {
    AdTracker current = tracker;
    return current == null ? AdSnapshot.NONE : current.snapshot();
  }

  /**
   * Call it when either kind of interest has begun or ended. Returns whether the computer's view
   * differs.
   */
  boolean updateInterest() {
    AdTracker.Interest before = interest;
    interest =
        !member
            ? AdTracker.Interest.SUBSCRIBERS
            : subscribers > 0 ? AdTracker.Interest.BOTH : AdTracker.Interest.GROUP;
    return interest != before;
  }
}

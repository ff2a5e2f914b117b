package io.budgetcast.server.dispatch;

import akka.actor.ActorRef;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.status.AdSnapshot;
import io.budgetcast.server.status.Poller;
import org.jspecify.annotations.Nullable;

/**
 * One subscribed ad, from its first subscriber to its last. An id that is subscribed again gets a
 * new instance, which is how a late word from the earlier computer is recognised. Only the
 * dispatcher writes the fields that change, but for the poller, which is its computer's.
 */
final class Ad {
  final long id;

  /** A small number that stands for the ad in bitmaps. */
  final int slot;

  volatile @Nullable Poller poller;
  int subscribers;

  @Nullable Status status;
  @Nullable ActorRef computer;

  Ad(long id, int slot) {
    this.id = id;
    this.slot = slot;
  }

  /** Any thread may ask. */
  AdSnapshot snapshot() {
    Poller current = poller;
    return current == null ? AdSnapshot.NONE : current.snapshot();
  }
}

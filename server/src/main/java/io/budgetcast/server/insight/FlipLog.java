package io.budgetcast.server.insight;

import io.budgetcast.server.budget.Status;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.Flip;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/** The latest flips of all ads, in a ring that takes no lock. */
final class FlipLog {
  private static final int SIZE = 16_384;

  private record Logged(long adId, long millis, Status status, String reason) {}

  private final AtomicReferenceArray<@Nullable Logged> ring = new AtomicReferenceArray<>(SIZE);
  private final AtomicLong added = new AtomicLong();

  void add(long adId, long millis, Status status, String reason) {
    ring.lazySet((int) (added.getAndIncrement() % SIZE), new Logged(adId, millis, status, reason));
  }

  /** The newest first. */
  List<Flip> of(long adId) {
    List<Flip> flips = new ArrayList<>();
    long end = added.get();
    for (long at = end - 1; at >= Math.max(0, end - SIZE) && flips.size() < TopCounts.TOP; at--) {
      Logged flip = ring.get((int) (at % SIZE));
      if (flip != null && flip.adId() == adId) {
        flips.add(
            Flip.newBuilder()
                .setAtMillis(flip.millis())
                .setStatus(Wire.status(flip.status()))
                .setReason(flip.reason())
                .build());
      }
    }
    return flips;
  }
}

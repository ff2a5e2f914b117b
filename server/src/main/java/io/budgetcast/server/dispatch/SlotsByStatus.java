package io.budgetcast.server.dispatch;

import io.budgetcast.server.budget.Status;
import org.roaringbitmap.RoaringBitmap;

/** A set of slots for each status. */
final class SlotsByStatus {
  private final RoaringBitmap[] sets = {
    new RoaringBitmap(), new RoaringBitmap(), new RoaringBitmap()
  };

  @SuppressWarnings("EnumOrdinal")
  RoaringBitmap get(Status status) {
    return sets[status.ordinal()];
  }

  void remove(RoaringBitmap slots) {
    for (RoaringBitmap set : sets) {
      set.andNot(slots);
    }
  }
}

package io.budgetcast.server.dispatch;

import org.roaringbitmap.RoaringBitmap;

/**
 * Slots that wait. One round is emptied before the next begins, so busy low slots cannot starve
 * high ones.
 */
final class Rounds {
  private RoaringBitmap round = new RoaringBitmap();
  private RoaringBitmap next = new RoaringBitmap();

  boolean isEmpty() {
    return round.isEmpty() && next.isEmpty();
  }

  int size() {
    return round.getCardinality() + next.getCardinality();
  }

  RoaringBitmap all() {
    return RoaringBitmap.or(round, next);
  }

  void add(RoaringBitmap slots) {
    next.or(slots);
  }

  void remove(RoaringBitmap slots) {
    round.andNot(slots);
    next.andNot(slots);
  }

  /** The result is the caller's to change. */
  RoaringBitmap take(int most) {
    if (round.isEmpty()) {
      RoaringBitmap emptied = round;
      round = next;
      next = emptied;
    }
    RoaringBitmap chunk = round;
    if (round.cardinalityExceeds(most)) {
      chunk = round.limit(most);
      round.andNot(chunk);
    } else {
      round = new RoaringBitmap();
    }
    return chunk;
  }
}

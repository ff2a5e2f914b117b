package io.budgetcast.server.dispatch;

import java.util.Arrays;
import java.util.function.IntToLongFunction;
import org.roaringbitmap.IntIterator;
import org.roaringbitmap.RoaringBitmap;

/**
 * The pass rates of the available ads, by slot, and which of them are between two {@link Spells}.
 */
final class Throttles {
  private final RoaringBitmap throttled = new RoaringBitmap();
  private final RoaringBitmap resting = new RoaringBitmap();
  private RoaringBitmap changed = new RoaringBitmap();
  private RoaringBitmap switched = new RoaringBitmap();
  private float[] rates = new float[0];

  /** An ad that is not available has the rate 1. */
  void set(Ad ad, float rate, long epochMillis) {
    if (rate == rateOf(ad.slot)) {
      return;
    }
    changed.add(ad.slot);
    if (rate < 1) {
      if (ad.slot >= rates.length) {
        rates = Arrays.copyOf(rates, 2 * ad.slot + 1);
      }
      rates[ad.slot] = rate;
      throttled.add(ad.slot);
    } else {
      throttled.remove(ad.slot);
    }
    follow(ad.slot, Spells.isOn(ad.id, rate, epochMillis));
  }

  private float rateOf(int slot) {
    return throttled.contains(slot) ? rates[slot] : 1;
  }

  /** In the order of the slots, or none if all are 1. */
  float[] ratesOf(RoaringBitmap slots) {
    if (!RoaringBitmap.intersects(slots, throttled)) {
      return Update.ALL_PASS;
    }
    int[] each = slots.toArray();
    float[] found = new float[each.length];
    for (int i = 0; i < each.length; i++) {
      found[i] = rateOf(each[i]);
    }
    return found;
  }

  /** Begins and ends the spells that are due. */
  void advance(IntToLongFunction idOf, long epochMillis) {
    for (IntIterator slots = throttled.getIntIterator(); slots.hasNext(); ) {
      int slot = slots.next();
      follow(slot, Spells.isOn(idOf.applyAsLong(slot), rates[slot], epochMillis));
    }
  }

  private void follow(int slot, boolean on) {
    if (on ? resting.checkedRemove(slot) : resting.checkedAdd(slot)) {
      switched.add(slot);
    }
  }

  /** The slots that are between two spells. The caller must not change them. */
  RoaringBitmap resting() {
    return resting;
  }

  /** The slots whose rate has changed since the last call. */
  RoaringBitmap takeChanged() {
    RoaringBitmap taken = changed;
    changed = new RoaringBitmap();
    return taken;
  }

  /** The slots whose spell has begun or ended since the last call. */
  RoaringBitmap takeSwitched() {
    RoaringBitmap taken = switched;
    switched = new RoaringBitmap();
    return taken;
  }
}

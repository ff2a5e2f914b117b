package io.budgetcast.server.dispatch;

import io.budgetcast.server.budget.Status;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.IntIterator;
import org.roaringbitmap.RoaringBitmap;

/** The subscribed ads and their last statuses, by id, by slot and by status. */
final class Ads {
  private final Long2ObjectOpenHashMap<Ad> byId = new Long2ObjectOpenHashMap<>();
  private final SlotsByStatus byStatus = new SlotsByStatus();
  private final RoaringBitmap freeSlots = new RoaringBitmap();
  private volatile @Nullable Ad[] bySlot = new Ad[1024];
  private long[] ids = new long[1024];
  private RoaringBitmap changed = new RoaringBitmap();
  final Throttles throttles = new Throttles();

  int size() {
    return byId.size();
  }

  @Nullable Ad find(long id) {
    return byId.get(id);
  }

  Ad at(int slot) {
    return Objects.requireNonNull(bySlot[slot]);
  }

  @SuppressWarnings("ReferenceEquality")
  boolean holds(Ad ad) {
    return ad.slot < bySlot.length && bySlot[ad.slot] == ad;
  }

  /** Gives the ad the lowest free slot, which keeps bitmaps dense. */
  Ad add(long id) {
    int slot = freeSlots.isEmpty() ? byId.size() : freeSlots.first();
    freeSlots.remove(slot);
    if (slot == ids.length) {
      ids = Arrays.copyOf(ids, slot * 2);
      @Nullable Ad[] grown = Arrays.copyOf(bySlot, slot * 2);
      bySlot = grown;
    }
    Ad ad = new Ad(id, slot);
    ids[slot] = id;
    bySlot[slot] = ad;
    byId.put(id, ad);
    return ad;
  }

  void remove(Ad ad) {
    byId.remove(ad.id);
    bySlot[ad.slot] = null;
    freeSlots.add(ad.slot);
    changed.remove(ad.slot);
    throttles.set(ad, 1, 0);
    if (ad.status != null) {
      byStatus.get(ad.status).remove(ad.slot);
    }
  }

  void setStatus(Ad ad, Status status, long now) {
    if (ad.status != null) {
      byStatus.get(ad.status).remove(ad.slot);
    }
    byStatus.get(status).add(ad.slot);
    ad.status = status;
    ad.statusSince = now;
    changed.add(ad.slot);
  }

  /** Takes the pass rate that the ad's computer has left. */
  void takeRate(Ad ad, long epochMillis) {
    if (holds(ad)) {
      throttles.set(ad, ad.status == Status.AVAILABLE ? ad.passRate : 1, epochMillis);
    }
  }

  long idOf(int slot) {
    return ids[slot];
  }

  /** The whole seconds for which none of these ads has changed its status, or 0 for no ads. */
  int unchangedSeconds(RoaringBitmap slots, long now) {
    long seconds = slots.isEmpty() ? 0 : Integer.MAX_VALUE;
    for (IntIterator each = slots.getIntIterator(); seconds > 0 && each.hasNext(); ) {
      seconds =
          Math.min(seconds, TimeUnit.NANOSECONDS.toSeconds(now - at(each.next()).statusSince));
    }
    return (int) seconds;
  }

  /** The slots of the ads that have this status. The caller must not change them. */
  RoaringBitmap with(Status status) {
    return byStatus.get(status);
  }

  /** The slots that {@link #takeChanged} would return. The caller must not change them. */
  RoaringBitmap changed() {
    return changed;
  }

  /** The slots whose status was set since the last call. */
  RoaringBitmap takeChanged() {
    RoaringBitmap taken = changed;
    changed = new RoaringBitmap();
    return taken;
  }

  /** The one method that another thread may call. The caller must not change the result. */
  @Nullable Ad[] slots() {
    return bySlot;
  }

  long[] idsOf(RoaringBitmap slots) {
    int[] each = slots.toArray();
    long[] found = new long[each.length];
    for (int i = 0; i < each.length; i++) {
      found[i] = ids[each[i]];
    }
    return found;
  }
}

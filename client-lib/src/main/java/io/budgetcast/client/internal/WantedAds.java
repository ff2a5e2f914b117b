package io.budgetcast.client.internal;

import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.LongStream;

/**
 * The ads that were asked about and are not subscribed yet: a fixed set that any thread adds to
 * without waiting or allocating, and one thread empties.
 *
 * <p>It is a set and not a queue, because an ad is asked about thousands of times before its answer
 * comes. An id that finds no place is dropped, and gets another chance when it is next asked about.
 */
final class WantedAds {
  private static final int MOST_PROBES = 256;

  /** Each block of slots has a flag, so that emptying the set looks only where something is. */
  private static final int BLOCK = 256;

  private final AtomicLongArray ids;
  private final AtomicIntegerArray flaggedBlocks;
  private final int shift;

  // 0 marks a free slot, so ad 0 has a flag instead.
  private volatile boolean zero;
  private volatile boolean any;

  WantedAds(int mostAds) {
    int capacity = Math.max(BLOCK, Integer.highestOneBit(mostAds + mostAds / 4) << 1);
    ids = new AtomicLongArray(capacity);
    flaggedBlocks = new AtomicIntegerArray(capacity / BLOCK);
    shift = Long.numberOfLeadingZeros(capacity - 1L);
  }

  void add(long id) {
    if (id == 0) {
      zero = true;
      any = true;
      return;
    }
    long mixed = (id ^ (id >>> 29)) * 0xBF58476D1CE4E5B9L;
    int slot = (int) (((mixed ^ (mixed >>> 32)) * 0x94D049BB133111EBL) >>> shift);
    for (int probes = 0; probes < MOST_PROBES; probes++) {
      long there = ids.get(slot);
      if (there == id) {
        return;
      }
      if (there == 0 && ids.compareAndSet(slot, 0, id)) {
        flaggedBlocks.set(slot / BLOCK, 1);
        any = true;
        return;
      }
      slot = (slot + 1) & (ids.length() - 1);
    }
  }

  boolean any() {
    return any;
  }

  /** Each flag is lowered before its slots are read, so an id added meanwhile raises it again. */
  long[] drain() {
    LongStream.Builder found = LongStream.builder();
    any = false;
    if (zero) {
      zero = false;
      found.add(0);
    }
    for (int block = 0; block < flaggedBlocks.length(); block++) {
      if (flaggedBlocks.get(block) != 0) {
        flaggedBlocks.set(block, 0);
        for (int slot = block * BLOCK; slot < (block + 1) * BLOCK; slot++) {
          if (ids.get(slot) != 0) {
            found.add(ids.getAndSet(slot, 0));
          }
        }
      }
    }
    return found.build().toArray();
  }
}

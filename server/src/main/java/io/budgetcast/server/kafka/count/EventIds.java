package io.budgetcast.server.kafka;

import com.google.common.hash.Hashing;
import it.unimi.dsi.fastutil.longs.Long2LongLinkedOpenHashMap;
import java.time.Duration;

/**
 * The ids of one partition's recent events, as 64-bit hashes. The window goes by the records' own
 * times, so a second reading drops the same repeats.
 */
final class EventIds {
  private final long windowMillis;
  private final Long2LongLinkedOpenHashMap seenAt = new Long2LongLinkedOpenHashMap();
  private long newest;

  EventIds(Duration window) {
    windowMillis = window.toMillis();
  }

  /** Returns whether the id is new. A repeat does not make it last longer. */
  boolean add(String id, long millis) {
    newest = Math.max(newest, millis);
    while (!seenAt.isEmpty() && seenAt.get(seenAt.firstLongKey()) < newest - windowMillis) {
      seenAt.removeFirstLong();
    }
    long hash = Hashing.farmHashFingerprint64().hashUnencodedChars(id).asLong();
    boolean isNew = !seenAt.containsKey(hash);
    if (isNew) {
      seenAt.put(hash, newest);
    }
    return isNew;
  }

  /** Takes back so many of the latest new ids. */
  void takeBack(int count) {
    for (int i = 0; i < count && !seenAt.isEmpty(); i++) {
      seenAt.removeLastLong();
    }
  }

  /** Forgets the oldest before their time. Returns whether there were any too many. */
  boolean trimTo(long most) {
    boolean over = seenAt.size() > most;
    while (seenAt.size() > most) {
      seenAt.removeFirstLong();
    }
    return over;
  }
}

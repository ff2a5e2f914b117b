package io.budgetcast.server.kafka.count;

import io.budgetcast.server.kafka.mapping.Event;
import io.budgetcast.server.ledger.IdLog;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * This replica's copy of the site's {@link IdLog}, and the ids of its own runs that are on their
 * way there. Ids come and go in the log's packed entries.
 */
final class EventIds {
  private static final int UNSEEN = 0;

  private final long windowSeconds;
  private final Long2IntOpenHashMap secondById = new Long2IntOpenHashMap();
  private final NavigableMap<Long, byte[]> entries = new TreeMap<>();

  EventIds(Duration window) {
    windowSeconds = window.plusMillis(999).toSeconds();
  }

  /**
   * Marks the events whose id has been seen within the window, by their records' own times, so that
   * a second reading drops the same ones. Takes in the other ids, and returns them packed.
   */
  byte[] admit(Events events, BitSet repeats) {
    repeats.clear();
    ByteBuffer admitted = ByteBuffer.allocate(events.size() * IdLog.ID_BYTES);
    for (int at = 0; at < events.size(); at++) {
      long id = events.fingerprint(at);
      if (id != Event.NO_FINGERPRINT) {
        int second = events.recordSecond(at);
        int before = secondById.put(id, second);
        if (before != UNSEEN && Math.abs(second - before) <= windowSeconds) {
          // A repeat does not make its id last longer.
          secondById.put(id, before);
          repeats.set(at);
        } else {
          admitted.putLong(id).putInt(second);
        }
      }
    }
    return admitted.hasRemaining()
        ? Arrays.copyOf(admitted.array(), admitted.position())
        : admitted.array();
  }

  /** For admitted ids that have been logged under this number. */
  void confirm(long number, byte[] ids) {
    if (ids.length > 0) {
      entries.put(number, ids);
    }
  }

  /** For admitted ids whose run has not counted, or may not have. */
  void forget(byte[] ids) {
    for (ByteBuffer each = ByteBuffer.wrap(ids); each.hasRemaining(); ) {
      secondById.remove(each.getLong(), each.getInt());
    }
  }

  /** For an entry that has been read from the log. */
  void learn(long number, byte[] ids) {
    for (ByteBuffer each = ByteBuffer.wrap(ids); each.hasRemaining(); ) {
      secondById.put(each.getLong(), each.getInt());
    }
    confirm(number, ids);
  }

  void forgetEntriesBefore(long number) {
    Map<Long, byte[]> dropped = entries.headMap(number);
    dropped.values().forEach(this::forget);
    dropped.clear();
  }

  int size() {
    return secondById.size();
  }
}

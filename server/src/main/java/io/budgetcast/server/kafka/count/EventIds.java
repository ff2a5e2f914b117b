package io.budgetcast.server.kafka.count;

import io.budgetcast.server.kafka.mapping.Event;
import io.budgetcast.server.ledger.IdLog;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.BitSet;

/**
 * This replica's copy of the site's {@link IdLog}, and the ids of its own runs that are on their
 * way there. Ids come and go packed as in the log.
 *
 * <p>The table is far larger than the processor's caches, so its cost is in misses. Each id takes
 * one: its slot also has its record's second and its entry's number, and an id whose entry has left
 * the log is not removed but counts as gone until its segment is next swept.
 */
final class EventIds {
  private static final int SEGMENTS = 256;

  /** The slots of so many ids are touched before any is used, so that their misses overlap. */
  private static final int AHEAD = 32;

  /** The second of an id that has been taken back. */
  private static final int NEVER = 0;

  private final long windowSeconds;
  private final Segment[] segments = new Segment[SEGMENTS];
  private int firstEntry;
  private int sweptLast;

  /** Keeps the compiler from leaving out the touching of slots. */
  @SuppressWarnings("UnusedVariable")
  private long touched;

  EventIds(Duration window) {
    windowSeconds = window.plusMillis(999).toSeconds();
    Arrays.setAll(segments, unused -> new Segment());
  }

  /**
   * Marks the events whose id has been seen within the window, by their records' own times, so that
   * a second reading drops the same ones. Takes in the other ids, and returns them packed.
   *
   * @param entry no higher than the number under which they will be logged
   */
  byte[] admit(Events events, BitSet repeats, long entry) {
    repeats.clear();
    ByteBuffer admitted = ByteBuffer.allocate(events.size() * IdLog.ID_BYTES);
    for (int at = 0; at < events.size(); at++) {
      if (at % AHEAD == 0) {
        touch(events, at);
      }
      long id = events.fingerprint(at);
      if (id == Event.NO_FINGERPRINT) {
        continue;
      }
      Segment segment = segmentOf(id);
      int slot = segment.slotFor(id);
      int second = events.recordSecond(at);
      if (segment.isLive(slot) && Math.abs(second - segment.second(slot)) <= windowSeconds) {
        repeats.set(at);
      } else {
        segment.put(slot, id, second, entry);
        admitted.putLong(id).putInt(second);
      }
    }
    return admitted.hasRemaining()
        ? Arrays.copyOf(admitted.array(), admitted.position())
        : admitted.array();
  }

  private void touch(Events events, int from) {
    long sum = 0;
    for (int at = from; at < Math.min(events.size(), from + AHEAD); at++) {
      long id = events.fingerprint(at);
      Segment segment = segmentOf(id);
      sum += segment.slots[segment.home(id)];
    }
    touched = sum;
  }

  /** For admitted ids whose run has not counted, or may not have. */
  void takeBack(byte[] ids) {
    for (ByteBuffer each = ByteBuffer.wrap(ids); each.hasRemaining(); ) {
      long id = each.getLong();
      int second = each.getInt();
      Segment segment = segmentOf(id);
      int slot = segment.slotFor(id);
      if (segment.second(slot) == second) {
        segment.put(slot, id, NEVER, 0);
      }
    }
  }

  /** For an entry that has been read from the log. */
  void learn(long entry, byte[] ids) {
    for (ByteBuffer each = ByteBuffer.wrap(ids); each.hasRemaining(); ) {
      long id = each.getLong();
      Segment segment = segmentOf(id);
      segment.put(segment.slotFor(id), id, each.getInt(), entry);
    }
  }

  void forgetEntriesBefore(long entry) {
    firstEntry = (int) entry;
  }

  /** Sweeps one segment, so that a table which gets no new ids gives its memory back. */
  void tidy() {
    sweptLast = (sweptLast + 1) % SEGMENTS;
    segments[sweptLast].sweep();
  }

  long bytes() {
    return Arrays.stream(segments).mapToLong(each -> (long) Long.BYTES * each.slots.length).sum();
  }

  private Segment segmentOf(long id) {
    return segments[(int) id & (SEGMENTS - 1)];
  }

  /** An open-addressed table. A slot is an id, and then its entry's number above its second. */
  private final class Segment {
    private static final int LEAST_SLOTS = 8;

    private long[] slots = new long[2 * LEAST_SLOTS];
    private int used;

    int home(long id) {
      return 2 * (int) (((id >>> 32) * (slots.length / 2)) >>> 32);
    }

    /** The slot that has the id, or else the empty one where it belongs. */
    int slotFor(long id) {
      int slot = home(id);
      while (slots[slot] != id && slots[slot] != Event.NO_FINGERPRINT) {
        slot = slot + 2 == slots.length ? 0 : slot + 2;
      }
      return slot;
    }

    int second(int slot) {
      return (int) slots[slot + 1];
    }

    boolean isLive(int slot) {
      return second(slot) != NEVER && (int) (slots[slot + 1] >>> 32) - firstEntry >= 0;
    }

    void put(int slot, long id, int second, long entry) {
      used += slots[slot] == Event.NO_FINGERPRINT ? 1 : 0;
      slots[slot] = id;
      slots[slot + 1] = entry << 32 | Integer.toUnsignedLong(second);
      if (8L * used > 3L * slots.length) {
        sweep();
      }
    }

    /** Afterwards from a quarter to five eighths of the slots are used, or there are few. */
    void sweep() {
      long[] live = new long[2 * used];
      int length = 0;
      for (int slot = 0; slot < slots.length && length < live.length; slot += 2) {
        live[length] = slots[slot];
        live[length + 1] = slots[slot + 1];
        length += isLive(slot) ? 2 : 0;
      }
      if (8L * length > 5L * slots.length
          || (4L * length < slots.length && slots.length > 2 * LEAST_SLOTS)) {
        slots = new long[2 * Math.max(LEAST_SLOTS, length)];
      } else {
        Arrays.fill(slots, 0);
      }
      used = length / 2;
      for (int at = 0; at < length; at += 2) {
        int slot = slotFor(live[at]);
        slots[slot] = live[at];
        slots[slot + 1] = live[at + 1];
      }
    }
  }
}

package io.budgetcast.client.internal;

import io.budgetcast.client.AdStatus;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.function.IntToLongFunction;
import java.util.function.LongPredicate;
import java.util.stream.LongStream;

/**
 * The subscribed ads, their statuses and their pass rates: a hash table with one writer and any
 * number of readers.
 *
 * <p>It is open addressing over a {@code long[]} of ids and an {@code int[]} of states. The writer
 * stores an id and then, with release, its state; a reader loads the state with acquire and then
 * the id. An id never leaves its slot. Unsubscribing only clears a bit, and when the table fills up
 * the writer builds a new one and publishes it through a volatile field. So a reader never sees one
 * ad's state under another's id, and never has to retry.
 *
 * <p>A reader writes one thing, the {@code ASKED} bit, once between two sweeps, by a single
 * compare-and-set that cannot undo a newer status. The writer may overwrite that bit; the next ask
 * sets it again.
 *
 * <p>Each slot also has a second status and rate, which only the writer sees. That is the cache
 * which a new connection fills before it takes over.
 */
public final class AdTable {
  public static final int UNKNOWN = 0;
  public static final int AVAILABLE = 1;
  public static final int EXHAUSTED = 2;
  public static final int ERROR = 3;

  /** What {@link #ask} returns for an ad that is not subscribed. */
  public static final int ABSENT = -1;

  /** An ad is idle after this many sweeps in a row find that it was not asked about. */
  static final int IDLE_SWEEPS = 4;

  // A state, which readers see.
  private static final int STATUS = 3;
  private static final int ASKED = 4;
  private static final int SUBSCRIBED = 8;
  private static final int USED = 16;

  /** Above these bits, a state and the writer's flags both have the draws that the rate refuses. */
  private static final int FLAG_BITS = 5;

  private static final int RATE = -1 << FLAG_BITS;

  // The writer's own flags: the second status in the low bits, then these.
  private static final int PINNED = 4;
  private static final int ONE_SWEEP = 8;

  private static final VarHandle STATES = MethodHandles.arrayElementVarHandle(int[].class);

  /** Hears each change of a status that readers see. */
  public interface Observer {
    void changed(long adId, int from, int to);
  }

  private static final class Slots {
    final long[] ids;
    final int[] states;
    final int[] writerFlags;
    final int shift;

    Slots(int capacity) {
      ids = new long[capacity];
      states = new int[capacity];
      writerFlags = new int[capacity];
      shift = Long.numberOfLeadingZeros(capacity - 1L);
    }

    int home(long id) {
      return AdTable.home(id, shift);
    }

    /** The slot that holds the id, or else the empty one where it would go. */
    int find(long id) {
      int slot = home(id);
      while (states[slot] != 0 && ids[slot] != id) {
        slot = (slot + 1) & (ids.length - 1);
      }
      return slot;
    }

    boolean subscribed(int slot) {
      return (states[slot] & SUBSCRIBED) != 0;
    }
  }

  private final Observer observer;
  private final int[] counts = new int[4];

  /** Written so that the compiler keeps the loads, and apart from all that readers load. */
  private final long[] touched = new long[17];

  private volatile Slots slots = new Slots(64);
  private int used;

  public AdTable(Observer observer) {
    this.observer = observer;
  }

  static AdStatus toStatus(int code) {
    return switch (code) {
      case AVAILABLE -> AdStatus.AVAILABLE;
      case EXHAUSTED -> AdStatus.EXHAUSTED;
      case ERROR -> AdStatus.ERROR;
      default -> AdStatus.UNKNOWN;
    };
  }

  /**
   * The ad's status, or {@link #ABSENT}. This, {@link #state} and {@link #filter} are for any
   * thread.
   */
  public int ask(long id) {
    return statusIn(state(id));
  }

  static int statusIn(int state) {
    return state == ABSENT ? ABSENT : state & STATUS;
  }

  /** Whether an ad in this state is available for all requests, which takes no draw. */
  static boolean passesAll(int state) {
    return (state & (RATE | STATUS)) == AVAILABLE;
  }

  static boolean isAvailable(int state) {
    return (state & STATUS) == AVAILABLE;
  }

  /** See {@link Draws}. */
  static int refused(int state) {
    return state >>> FLAG_BITS;
  }

  /** The ad's status and rate from one load. {@link #ABSENT} is not available. */
  int state(long id) {
    Slots table = slots;
    int[] states = table.states;
    for (int slot = table.home(id); ; slot = (slot + 1) & (states.length - 1)) {
      int state = (int) STATES.getAcquire(states, slot);
      if (state == 0) {
        return ABSENT;
      }
      if (table.ids[slot] == id) {
        if ((state & ASKED) == 0) {
          if ((state & SUBSCRIBED) == 0) {
            return ABSENT;
          }
          boolean unused = STATES.compareAndSet(states, slot, state, state | ASKED);
        }
        return state;
      }
    }
  }

  /**
   * Copies the available ads that pass a draw to the start of {@code servable}, and returns how
   * many they are.
   *
   * <p>No branch depends on an ad's status or on a draw, so a mix of statuses stalls nothing, and
   * the loads of successive ads overlap. An ad that lacks the {@code ASKED} bit goes to {@code
   * askOne}.
   */
  int filter(long[] adIds, int count, long[] servable, LongPredicate askOne) {
    Slots table = slots;
    long[] ids = table.ids;
    int[] states = table.states;
    int shift = table.shift;
    int found = 0;
    for (int at = 0; at < count; at++) {
      long id = adIds[at];
      int slot = home(id, shift);
      int state;
      while ((state = (int) STATES.getAcquire(states, slot)) != 0 && ids[slot] != id) {
        slot = (slot + 1) & (states.length - 1);
      }
      int available = (state & ASKED) != 0 ? oneIfAvailable(state) : askOne.test(id) ? 1 : 0;
      if ((state & RATE) != 0 && (state & ASKED) != 0) {
        available &= Draws.oneIfPasses(Draws.random(), refused(state));
      }
      servable[found] = id;
      found += available;
    }
    return found;
  }

  private static int oneIfAvailable(int state) {
    return (((state & STATUS) ^ AVAILABLE) - 1) >>> (Integer.SIZE - 1);
  }

  private static int home(long id, int shift) {
    return (int) ((id * 0x9E3779B97F4A7C15L) >>> shift);
  }

  int size() {
    return counts[UNKNOWN] + counts[AVAILABLE] + counts[EXHAUSTED] + counts[ERROR];
  }

  int count(int status) {
    return counts[status];
  }

  boolean contains(long id) {
    return slots.subscribed(slots.find(id));
  }

  /** Makes room for so many more ads in one step. */
  void expect(int more) {
    if (used + (long) more > slots.ids.length / 3) {
      rebuild(size() + more);
    }
  }

  /** Returns whether the ad is new. A pinned ad is never idle. */
  public boolean add(long id, boolean pin) {
    expect(1);
    Slots table = slots;
    int slot = table.find(id);
    boolean added = !table.subscribed(slot);
    if (added) {
      used += table.states[slot] == 0 ? 1 : 0;
      counts[UNKNOWN]++;
      table.ids[slot] = id;
      table.writerFlags[slot] = 0;
      STATES.setRelease(table.states, slot, USED | SUBSCRIBED | ASKED);
    }
    table.writerFlags[slot] |= pin ? PINNED : 0;
    return added;
  }

  /** Returns whether the ad was subscribed. */
  boolean remove(long id) {
    Slots table = slots;
    int slot = table.find(id);
    if (!table.subscribed(slot)) {
      return false;
    }
    store(table, slot, UNKNOWN);
    counts[UNKNOWN]--;
    STATES.setRelease(table.states, slot, USED);
    return true;
  }

  /**
   * Sets the status that readers see, unless the ad has been unsubscribed meanwhile. Returns
   * whether that changed it.
   */
  public boolean set(long id, int status) {
    Slots table = slots;
    int slot = table.find(id);
    boolean changes = table.subscribed(slot) && (table.states[slot] & STATUS) != status;
    if (changes) {
      store(table, slot, status);
    }
    return changes;
  }

  /** Call it before the status that the rate belongs to is set. */
  public void setRate(long id, float passRate) {
    Slots table = slots;
    int slot = table.find(id);
    if (table.subscribed(slot)) {
      storeRate(table, slot, Draws.refusedAt(passRate) << FLAG_BITS);
    }
  }

  /** Sets the rate, and then makes the ad available. */
  void open(long id, float passRate) {
    Slots table = slots;
    int slot = table.find(id);
    if (table.subscribed(slot)) {
      storeRate(table, slot, Draws.refusedAt(passRate) << FLAG_BITS);
      store(table, slot, AVAILABLE);
    }
  }

  private static void storeRate(Slots table, int slot, int rate) {
    int state = table.states[slot];
    if ((state & RATE) != rate) {
      STATES.setRelease(table.states, slot, (state & ~RATE) | rate);
    }
  }

  /**
   * Loads the slots of some ads that are about to be set. Nothing here waits for a load, so the
   * cache misses overlap.
   */
  void touch(IntToLongFunction adIds, int from, int to) {
    Slots table = slots;
    long sum = 0;
    for (int i = from; i < to; i++) {
      int slot = table.home(adIds.applyAsLong(i));
      sum += table.ids[slot] + table.states[slot];
    }
    touched[touched.length / 2] = sum;
  }

  void setSecond(long id, int status) {
    Slots table = slots;
    int slot = table.find(id);
    if (table.subscribed(slot)) {
      table.writerFlags[slot] = (table.writerFlags[slot] & ~STATUS) | status;
    }
  }

  void openSecond(long id, float passRate) {
    Slots table = slots;
    int slot = table.find(id);
    if (table.subscribed(slot)) {
      table.writerFlags[slot] =
          (table.writerFlags[slot] & ~(RATE | STATUS))
              | AVAILABLE
              | Draws.refusedAt(passRate) << FLAG_BITS;
    }
  }

  /** The same as {@link #ask}, but it does not keep the ad from turning idle. */
  int peek(long id) {
    Slots table = slots;
    int slot = table.find(id);
    return table.subscribed(slot) ? table.states[slot] & STATUS : ABSENT;
  }

  /** Tells of each change that a swap would make. */
  void previewSwap(Observer each) {
    Slots table = slots;
    for (int slot = 0; slot < table.ids.length; slot++) {
      int first = table.states[slot] & STATUS;
      int second = table.writerFlags[slot] & STATUS;
      if (first != second && table.subscribed(slot)) {
        each.changed(table.ids[slot], first, second);
      }
    }
  }

  /** Shows readers the second cache, and leaves that one empty. With an empty one, this clears. */
  void swap() {
    Slots table = slots;
    for (int slot = 0; slot < table.ids.length; slot++) {
      if (table.subscribed(slot)) {
        int second = table.writerFlags[slot];
        // An ad that stops must not show a full rate first.
        if ((second & STATUS) != AVAILABLE) {
          store(table, slot, second & STATUS);
        }
        storeRate(table, slot, second & RATE);
        store(table, slot, second & STATUS);
      }
    }
    clearSecond();
  }

  void clearSecond() {
    int[] writerFlags = slots.writerFlags;
    for (int slot = 0; slot < writerFlags.length; slot++) {
      writerFlags[slot] &= ~(RATE | STATUS);
    }
  }

  long[] ids() {
    Slots table = slots;
    long[] ids = new long[size()];
    for (int slot = 0, found = 0; found < ids.length; slot++) {
      if (table.subscribed(slot)) {
        ids[found++] = table.ids[slot];
      }
    }
    return ids;
  }

  /** Ages every ad by one sweep, and returns the idle ones. */
  long[] sweep() {
    Slots table = slots;
    LongStream.Builder idle = LongStream.builder();
    for (int slot = 0; slot < table.ids.length; slot++) {
      int state = (int) STATES.getAcquire(table.states, slot);
      int flags = table.writerFlags[slot];
      if ((state & SUBSCRIBED) == 0 || (flags & PINNED) != 0) {
        continue;
      }
      if ((state & ASKED) != 0) {
        STATES.setRelease(table.states, slot, state & ~ASKED);
        table.writerFlags[slot] = flags & (RATE | STATUS);
      } else if ((flags & ~RATE) / ONE_SWEEP + 1 < IDLE_SWEEPS) {
        table.writerFlags[slot] = flags + ONE_SWEEP;
      } else {
        idle.add(table.ids[slot]);
      }
    }
    return idle.build().toArray();
  }

  private void store(Slots table, int slot, int status) {
    int state = table.states[slot];
    int before = state & STATUS;
    if (before != status) {
      STATES.setRelease(table.states, slot, (state & ~STATUS) | status);
      counts[before]--;
      counts[status]++;
      observer.changed(table.ids[slot], before, status);
    }
  }

  /**
   * Leaves the table at most a quarter full: an id that is not in its home slot doubles a look-up's
   * time.
   */
  private void rebuild(int ads) {
    Slots old = slots;
    Slots fresh = new Slots(Math.max(64, Integer.highestOneBit(4 * ads) << 1));
    for (int from = 0; from < old.ids.length; from++) {
      if (old.subscribed(from)) {
        int to = fresh.find(old.ids[from]);
        fresh.ids[to] = old.ids[from];
        fresh.states[to] = old.states[from];
        fresh.writerFlags[to] = old.writerFlags[from];
      }
    }
    used = size();
    slots = fresh;
  }
}

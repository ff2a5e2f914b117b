package io.budgetcast.server.time;

import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One alarm for each computer, which can be set again and again without allocating.
 *
 * <p>A computer sets its alarm twice in every poll. A timer of Akka's is three objects that live
 * for seconds even when it is cancelled, so each young collection would copy those of all ads.
 *
 * <p>This is a timing wheel whose buckets are circular lists, linked by index. The first {@link
 * #BUCKETS} entries are their heads, and an entry that is in no list is linked to itself.
 */
public final class TimingWheel {
  /** A bucket is about 2 ms wide, and the wheel goes round in about 8 s. */
  private static final int BUCKET_BITS = 21;

  private static final int BUCKETS = 4096;

  private final Ticker ticker;
  private final long origin;
  private final List<@Nullable Runnable> bells = new ArrayList<>();
  private final IntArrayList free = new IntArrayList();
  private int[] next = new int[2 * BUCKETS];
  private int[] previous = new int[next.length];
  private long[] dueAt = new long[next.length];

  /** The first tick whose alarms have not rung. Ticks count buckets since the origin. */
  private long hand;

  public TimingWheel(Ticker ticker) {
    this.ticker = ticker;
    origin = ticker.nanos();
    for (int head = 0; head < BUCKETS; head++) {
      append();
    }
  }

  /** Returns the number of a new alarm, which is not set. */
  public synchronized int open(Runnable bell) {
    int alarm = free.isEmpty() ? append() : free.popInt();
    bells.set(alarm, bell);
    return alarm;
  }

  /** Has the alarm ring once, no sooner than {@code nanos} from now, instead of when it was to. */
  public synchronized void set(int alarm, long nanos) {
    unlink(alarm);
    dueAt[alarm] = Math.max(hand, (ticker.nanos() - origin + nanos) >> BUCKET_BITS);
    int head = headOf(dueAt[alarm]);
    next[alarm] = head;
    previous[alarm] = previous[head];
    next[previous[head]] = alarm;
    previous[head] = alarm;
  }

  /** Gives the number up. A bell that was already due may still ring. */
  public synchronized void close(int alarm) {
    unlink(alarm);
    bells.set(alarm, null);
    free.push(alarm);
  }

  /** Rings the alarms that are due, on this thread. */
  public void ring() {
    long now = (ticker.nanos() - origin) >> BUCKET_BITS;
    List<Runnable> due = new ArrayList<>();
    while (takeBucket(now, due)) {
      due.forEach(Runnable::run);
      due.clear();
    }
  }

  private synchronized boolean takeBucket(long now, List<Runnable> due) {
    if (hand >= now) {
      return false;
    }
    int head = headOf(hand);
    for (int alarm = next[head]; alarm != head; ) {
      int following = next[alarm];
      if (dueAt[alarm] <= hand) {
        unlink(alarm);
        due.add(Objects.requireNonNull(bells.get(alarm)));
      }
      alarm = following;
    }
    hand++;
    return true;
  }

  private static int headOf(long tick) {
    return (int) (tick % BUCKETS);
  }

  private int append() {
    int entry = bells.size();
    if (entry == next.length) {
      next = Arrays.copyOf(next, 2 * entry);
      previous = Arrays.copyOf(previous, 2 * entry);
      dueAt = Arrays.copyOf(dueAt, 2 * entry);
    }
    bells.add(null);
    next[entry] = entry;
    previous[entry] = entry;
    return entry;
  }

  private void unlink(int entry) {
    next[previous[entry]] = next[entry];
    previous[next[entry]] = previous[entry];
    next[entry] = entry;
    previous[entry] = entry;
  }
}

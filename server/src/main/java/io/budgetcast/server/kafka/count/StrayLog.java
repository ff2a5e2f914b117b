package io.budgetcast.server.kafka.count;

import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.server.store.StrayStore;
import io.budgetcast.server.store.StrayStore.Strays;
import io.budgetcast.server.time.Futures;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;

/**
 * Notes which records an epoch has passed without counting them. One may be readable by the time
 * that the log of ids is rebuilt. Its id must not go into the log then, or the event's only
 * countable copy would be dropped as a repeat. The notes are stored in the background, so that no
 * bad record can make a reader wait for Cassandra. Any thread may use it.
 */
public final class StrayLog {
  private static final int MOST_UNSAVED = 10_000;
  private static final int MOST_PER_SAVE = 10;

  private final StrayStore store;
  private final Deque<Strays> unsaved = new ArrayDeque<>();

  private final Supplier<CompletionStage<OffsetStore.SiteOffsets>> flushed;
  private long epoch;

  public StrayLog(StrayStore store, Supplier<CompletionStage<OffsetStore.SiteOffsets>> flushed) {
    this.store = store;
    this.flushed = flushed;
  }

  /** Later notes are of this epoch. */
  synchronized void enter(long epoch) {
    this.epoch = epoch;
  }

  public synchronized void add(String source, long position) {
    Strays last = unsaved.peekLast();
    if (last != null
        && last.source().equals(source)
        && last.epoch() == epoch
        && last.last() + 1 == position) {
      unsaved.removeLast();
      unsaved.add(new Strays(source, epoch, last.first(), position));
    } else if (unsaved.size() < MOST_UNSAVED) {
      unsaved.add(new Strays(source, epoch, position, position));
    }
  }

  /** Stores a few. It blocks, and throws if Cassandra fails; call it ten times a second. */
  public void save() {
    List<Strays> saving = oldest(MOST_PER_SAVE);
    Futures.await(Futures.all(saving, store::add));
    synchronized (this) {
      saving.forEach(unsaved::remove);
    }
  }

  private synchronized List<Strays> oldest(int most) {
    return unsaved.stream().limit(most).toList();
  }

  /**
   * The positions from one on, for the log of the present epoch. What an earlier epoch passed and
   * never flushed has been read again, and may have counted then. It blocks, and throws if
   * Cassandra fails.
   */
  RangeSet<Long> of(String source, long from, long present) {
    // In this order, since a note leaves memory once it is stored.
    List<Strays> notes = new ArrayList<>(oldest(MOST_UNSAVED));
    notes.addAll(Futures.await(store.read(source, from)));
    notes.removeIf(note -> !note.source().equals(source));
    Map<Long, Map<String, Long>> offsets =
        notes.isEmpty() ? Map.of() : Futures.await(flushed.get()).offsets();
    RangeSet<Long> positions = TreeRangeSet.create();
    for (Strays note : notes) {
      long until =
          note.epoch() == present
              ? Long.MAX_VALUE
              : offsets.getOrDefault(note.epoch(), Map.of()).getOrDefault(source, 0L);
      if (note.first() < until) {
        positions.add(Range.closed(note.first(), Math.min(note.last(), until - 1)));
      }
    }
    return positions;
  }
}

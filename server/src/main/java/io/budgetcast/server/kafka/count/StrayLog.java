package io.budgetcast.server.kafka.count;

import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import io.budgetcast.server.store.StrayStore;
import io.budgetcast.server.store.StrayStore.Strays;
import io.budgetcast.server.time.Futures;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.stream.Stream;

/**
 * Notes which records were set aside. One may be readable by the time that the log of ids is
 * rebuilt. Its id must not go into the log then, or the event's only countable copy would be
 * dropped as a repeat. The notes are stored in the background, so that no bad record can make a
 * reader wait for Cassandra. Any thread may use it.
 */
public final class StrayLog {
  private static final int MOST_UNSAVED = 10_000;
  private static final int MOST_PER_SAVE = 10;

  private final StrayStore store;
  private final Deque<Strays> unsaved = new ArrayDeque<>();

  public StrayLog(StrayStore store) {
    this.store = store;
  }

  public synchronized void add(String source, long position) {
    Strays last = unsaved.peekLast();
    if (last != null && last.source().equals(source) && last.last() + 1 == position) {
      unsaved.removeLast();
      unsaved.add(new Strays(source, last.first(), position));
    } else if (unsaved.size() < MOST_UNSAVED) {
      unsaved.add(new Strays(source, position, position));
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

  /** The positions from one on. It blocks, and throws if Cassandra fails. */
  RangeSet<Long> of(String source, long from) {
    RangeSet<Long> positions = TreeRangeSet.create();
    // In this order, since a note leaves memory once it is stored.
    List<Strays> own = oldest(MOST_UNSAVED);
    Stream.concat(own.stream(), Futures.await(store.read(source, from)).stream())
        .filter(strays -> strays.source().equals(source))
        .forEach(strays -> positions.add(Range.closed(strays.first(), strays.last())));
    return positions;
  }
}

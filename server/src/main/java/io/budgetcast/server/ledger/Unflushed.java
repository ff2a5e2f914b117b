package io.budgetcast.server.ledger;

import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The batches that this replica has heard of and that may not be in Cassandra yet. If Redis loses
 * them, they are written from here. When it is full the oldest go, since it is only a second copy.
 */
final class Unflushed {
  private static final long MOST_BYTES = 32 << 20;
  private static final int OVERHEAD = 128;

  private final Map<Long, ArrayDeque<Entry>> byEpoch = new LinkedHashMap<>();
  private long bytes;

  synchronized void add(Entry entry) {
    ArrayDeque<Entry> entries =
        byEpoch.computeIfAbsent(entry.epoch(), unused -> new ArrayDeque<>());
    entries.add(entry);
    bytes += entry.size() + OVERHEAD;
    while (bytes > MOST_BYTES && !entries.isEmpty()) {
      bytes -= entries.remove().size() + OVERHEAD;
    }
  }

  synchronized void drop(long epoch) {
    flushed(epoch, Long.MAX_VALUE);
  }

  synchronized void flushed(long epoch, long upToNumber) {
    ArrayDeque<Entry> entries = byEpoch.getOrDefault(epoch, new ArrayDeque<>());
    while (!entries.isEmpty() && entries.element().number() <= upToNumber) {
      bytes -= entries.remove().size() + OVERHEAD;
    }
    if (entries.isEmpty()) {
      byEpoch.remove(epoch);
    }
  }

  synchronized List<Entry> of(long epoch) {
    return List.copyOf(byEpoch.getOrDefault(epoch, new ArrayDeque<>()));
  }

  synchronized List<Long> epochs() {
    return List.copyOf(byEpoch.keySet());
  }
}

package io.budgetcast.server.ledger;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * The batches that this replica has heard of and that may not be in Cassandra yet. If Redis loses
 * them, they are written from here. When it is full the oldest go, since it is only a second copy.
 */
final class Unflushed {
  private static final long MOST_BYTES = 32 << 20;
  private static final int OVERHEAD = 128;

  private final Map<Long, NavigableMap<Long, CountedBatch>> byEpoch = new LinkedHashMap<>();
  private long bytes;

  /** An entry may come twice, and out of order: on the channel, and in the script's reply. */
  synchronized void add(CountedBatch entry) {
    NavigableMap<Long, CountedBatch> entries =
        byEpoch.computeIfAbsent(entry.epoch(), unused -> new TreeMap<>());
    if (entries.putIfAbsent(entry.number(), entry) == null) {
      bytes += entry.size() + OVERHEAD;
    }
    while (bytes > MOST_BYTES && !entries.isEmpty()) {
      dropOldest(entries);
    }
  }

  synchronized void drop(long epoch) {
    flushed(epoch, Long.MAX_VALUE);
  }

  synchronized void flushed(long epoch, long upToNumber) {
    NavigableMap<Long, CountedBatch> entries = byEpoch.getOrDefault(epoch, new TreeMap<>());
    while (!entries.isEmpty() && entries.firstKey() <= upToNumber) {
      dropOldest(entries);
    }
    if (entries.isEmpty()) {
      byEpoch.remove(epoch);
    }
  }

  private void dropOldest(NavigableMap<Long, CountedBatch> entries) {
    bytes -= entries.pollFirstEntry().getValue().size() + OVERHEAD;
  }

  synchronized List<CountedBatch> of(long epoch) {
    return List.copyOf(byEpoch.getOrDefault(epoch, new TreeMap<>()).values());
  }

  synchronized List<Long> epochs() {
    return List.copyOf(byEpoch.keySet());
  }
}

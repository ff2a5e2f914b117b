package io.budgetcast.server.ledger;

import com.google.common.primitives.UnsignedLongs;
import io.budgetcast.server.store.Fingerprint;
import io.budgetcast.server.store.SeenRange;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Which of one source's batches have been counted. Sequences are unsigned, and never 0. */
final class SeenBatches {
  private final NavigableMap<Long, Long> lastByFirst = new TreeMap<>(Long::compareUnsigned);
  private final Map<Integer, Fingerprint> bySlot = new HashMap<>();

  void addRange(long first, long last) {
    Map.Entry<Long, Long> below = lastByFirst.floorEntry(first);
    boolean joins = below != null && Long.compareUnsigned(below.getValue(), first - 1) >= 0;
    long from = below != null && joins ? below.getKey() : first;
    long to = last;
    for (Map.Entry<Long, Long> next = lastByFirst.ceilingEntry(from);
        next != null && Long.compareUnsigned(next.getKey() - 1, to) <= 0;
        next = lastByFirst.ceilingEntry(from)) {
      to = UnsignedLongs.max(to, next.getValue());
      lastByFirst.remove(next.getKey());
    }
    lastByFirst.put(from, to);
  }

  void addFingerprint(Fingerprint fingerprint) {
    bySlot.merge(fingerprint.slot(), fingerprint, Fingerprint::later);
  }

  int size() {
    return lastByFirst.size() + bySlot.size();
  }

  /** A fingerprint goes with its range, or with the lowest if its own is not among them. */
  List<SeenRange> ranges(String source) {
    Map<Long, List<Fingerprint>> byFirst =
        bySlot.values().stream()
            .collect(
                Collectors.groupingBy(
                    each ->
                        Objects.requireNonNullElse(
                            lastByFirst.floorKey(each.sequence()), lastByFirst.firstKey())));
    return lastByFirst.entrySet().stream()
        .map(
            range ->
                new SeenRange(
                    source,
                    range.getKey(),
                    range.getValue(),
                    byFirst.getOrDefault(range.getKey(), List.of())))
        .toList();
  }
}

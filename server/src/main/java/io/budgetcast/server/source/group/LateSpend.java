package io.budgetcast.server.source.group;

import it.unimi.dsi.fastutil.longs.LongSet;
import java.util.Iterator;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Picks from all that the ledger counts the spend that changes a {@link Past}. Any thread may use
 * it.
 */
public final class LateSpend {
  private final Map<Long, Long> changesBefore = new ConcurrentHashMap<>();
  private final Set<Long> heard = ConcurrentHashMap.newKeySet();

  void watch(long adId, long beforeMillis) {
    changesBefore.put(adId, beforeMillis);
  }

  void forget(long adId) {
    changesBefore.remove(adId);
  }

  /** Returns whether it is news. */
  public boolean hear(long adId, long millis) {
    Long before = changesBefore.isEmpty() ? null : changesBefore.get(adId);
    return before != null && millis < before && heard.add(adId);
  }

  void drainTo(LongSet adIds) {
    for (Iterator<Long> each = heard.iterator(); each.hasNext(); each.remove()) {
      adIds.add((long) each.next());
    }
  }
}

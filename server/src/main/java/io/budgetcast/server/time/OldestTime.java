package io.budgetcast.server.time;

import java.util.NavigableMap;
import java.util.TreeMap;

/** The oldest of many times that keep moving, rounded down by up to a quarter of a second. */
public final class OldestTime {
  private static final int GROUP_BITS = 28;

  private final NavigableMap<Long, Integer> groups = new TreeMap<>();

  public synchronized void add(long nanos) {
    groups.merge(nanos >> GROUP_BITS, 1, Integer::sum);
  }

  public synchronized void remove(long nanos) {
    groups.computeIfPresent(nanos >> GROUP_BITS, (group, count) -> count == 1 ? null : count - 1);
  }

  public void move(long from, long to) {
    if (from >> GROUP_BITS != to >> GROUP_BITS) {
      synchronized (this) {
        remove(from);
        add(to);
      }
    }
  }

  /** The oldest time, or {@code latest} if none is older. */
  public synchronized long atMost(long latest) {
    return groups.isEmpty() ? latest : Math.min(latest, groups.firstKey() << GROUP_BITS);
  }
}

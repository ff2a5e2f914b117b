package io.budgetcast.loadtest.bench;

import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.SynchronizedHistogram;

/** Ads that have crossed their caps, until one observer has seen it. */
final class Crossings {
  private record Crossed(long at, int index) {}

  final Histogram all = new SynchronizedHistogram(3);

  /** The last fifth of the run. */
  final Histogram times = new SynchronizedHistogram(3);

  /** The second fifth. */
  final Histogram early = new SynchronizedHistogram(3);

  private final long[] ads;
  private final Map<Long, Crossed> open = new ConcurrentHashMap<>();

  Crossings(long[] ads) {
    this.ads = ads;
  }

  void cross(int index, long at) {
    open.put(ads[index], new Crossed(at, index));
  }

  Set<Long> open() {
    return open.keySet();
  }

  void seen(long adId) {
    Crossed crossed = open.remove(adId);
    if (crossed != null) {
      long took = System.nanoTime() - crossed.at();
      all.recordValue(took);
      switch (5 * crossed.index() / ads.length) {
        case 1 -> early.recordValue(took);
        case 4 -> times.recordValue(took);
        default -> {}
      }
    }
  }
}

package io.budgetcast.loadtest.bench;

import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.SynchronizedHistogram;

/** Ads that have crossed their caps, until one observer has seen it. */
final class Crossings {
  private record Crossed(long at, int index) {}

  final Histogram all = new SynchronizedHistogram(3);

  /** The last fifth of the run. */
  final Histogram times = new SynchronizedHistogram(3);

  private final long[] ads;
  private final AtomicLongArray nanos;
  private final Map<Long, Crossed> open = new ConcurrentHashMap<>();

  Crossings(long[] ads) {
    this.ads = ads;
    nanos = new AtomicLongArray(ads.length);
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
      nanos.set(crossed.index(), took);
      if (5 * crossed.index() / ads.length == 4) {
        times.recordValue(took);
      }
    }
  }

  /** The times of the crossings from one index up to another, once they have been seen. */
  Histogram between(int from, int to) {
    Histogram part = new Histogram(3);
    IntStream.range(from, to).forEach(index -> part.recordValue(nanos.get(index)));
    return part;
  }
}

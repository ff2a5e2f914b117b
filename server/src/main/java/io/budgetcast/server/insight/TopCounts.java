package io.budgetcast.server.insight;

import io.budgetcast.v1.Overview;
import io.budgetcast.v1.RankedAd;
import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;
import java.util.Arrays;
import java.util.List;
import org.apache.datasketches.frequencies.ErrorType;
import org.apache.datasketches.frequencies.ItemsSketch;
import org.apache.datasketches.frequencies.LongsSketch;
import org.apache.datasketches.hll.HllSketch;
import org.apache.datasketches.hll.TgtHllType;
import org.apache.datasketches.hll.Union;

/** The sketches of one span of time. Their size is bounded, and they are not thread-safe. */
final class TopCounts {
  static final int TOP = 20;

  /** A count is low by at most 3.5 in this many of its list's whole weight. */
  private static final int COUNTERS = 2048;

  /** Counts distinct ads to within about 3%. */
  private static final int DISTINCT_BITS = 12;

  /** About a billion currency units. It keeps absurd events from overflowing a sketch. */
  private static final long HEAVIEST_SPEND = 1L << 50;

  private static final int MOST_SUMS = 24_000;

  /** An ad spends many times a second, and a sum is much cheaper than the sketches. */
  private final Long2LongOpenHashMap sums = new Long2LongOpenHashMap();

  private final LongsSketch spend = new LongsSketch(COUNTERS);
  final LongsSketch flips = new LongsSketch(COUNTERS);
  final LongsSketch reads = new LongsSketch(COUNTERS);
  final ItemsSketch<String> churn = new ItemsSketch<>(COUNTERS);
  HllSketch ads = new HllSketch(DISTINCT_BITS, TgtHllType.HLL_8);

  void spent(long adId, long micros) {
    if (micros >= HEAVIEST_SPEND || (sums.size() >= MOST_SUMS && !sums.containsKey(adId))) {
      sketch(adId, micros);
    } else if (sums.addTo(adId, micros) >= HEAVIEST_SPEND) {
      sketch(adId, sums.remove(adId));
    }
  }

  private void sketch(long adId, long micros) {
    spend.update(adId, Math.min(micros, HEAVIEST_SPEND));
    ads.update(adId);
  }

  void add(TopCounts other) {
    other.sums.long2LongEntrySet().fastForEach(sum -> sketch(sum.getLongKey(), sum.getLongValue()));
    spend.merge(other.spend);
    flips.merge(other.flips);
    reads.merge(other.reads);
    churn.merge(other.churn);
    Union both = new Union(DISTINCT_BITS);
    both.update(ads);
    both.update(other.ads);
    ads = both.getResult(TgtHllType.HLL_8);
  }

  Overview.Builder summary() {
    Overview.Builder summary =
        Overview.newBuilder()
            .setDistinctAds(Math.round(ads.getEstimate()))
            .addAllAdsBySpend(top(spend))
            .addAllAdsByFlips(top(flips))
            .addAllAdsByReads(top(reads));
    Arrays.stream(churn.getFrequentItems(ErrorType.NO_FALSE_NEGATIVES))
        .limit(TOP)
        .forEach(
            row ->
                summary
                    .addClientsByChurnBuilder()
                    .setName(row.getItem())
                    .setCount(row.getLowerBound()));
    return summary;
  }

  private static List<RankedAd> top(LongsSketch sketch) {
    return Arrays.stream(sketch.getFrequentItems(ErrorType.NO_FALSE_NEGATIVES))
        .limit(TOP)
        .map(
            row ->
                RankedAd.newBuilder().setAdId(row.getItem()).setCount(row.getLowerBound()).build())
        .toList();
  }
}

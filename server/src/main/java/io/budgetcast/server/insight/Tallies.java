package io.budgetcast.server.insight;

import io.budgetcast.v1.Overview;
import io.budgetcast.v1.RankedAd;
import java.util.Arrays;
import java.util.List;
import org.apache.datasketches.frequencies.ErrorType;
import org.apache.datasketches.frequencies.ItemsSketch;
import org.apache.datasketches.frequencies.LongsSketch;
import org.apache.datasketches.hll.HllSketch;
import org.apache.datasketches.hll.TgtHllType;
import org.apache.datasketches.hll.Union;

/** The sketches of one span of time. Their size is fixed, and they are not thread-safe. */
final class Tallies {
  static final int TOP = 20;

  /** A count is low by at most 3.5 in this many of its list's whole weight. */
  private static final int COUNTERS = 2048;

  /** Counts distinct ads to within about 3%. */
  private static final int DISTINCT_BITS = 12;

  final LongsSketch spend = new LongsSketch(COUNTERS);
  final LongsSketch flips = new LongsSketch(COUNTERS);
  final LongsSketch reads = new LongsSketch(COUNTERS);
  final ItemsSketch<String> churn = new ItemsSketch<>(COUNTERS);
  HllSketch ads = new HllSketch(DISTINCT_BITS, TgtHllType.HLL_8);

  void add(Tallies other) {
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

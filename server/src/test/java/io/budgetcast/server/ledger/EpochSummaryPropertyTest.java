package io.budgetcast.server.ledger;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.store.Series;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.LongStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class EpochSummaryPropertyTest {
  @Property(tries = 200, seed = "11")
  void anyEntries_packedAndUnpacked_keepTheLastSums_andJustTheirSequences(@ForAll long seed) {
    Random random = new Random(seed);
    // Around each end of the unsigned numbers, and where the sign flips.
    long base = new long[] {1, Long.MAX_VALUE - 20, -40}[random.nextInt(3)];
    long[] ads = {Long.MIN_VALUE, -1, 0, 42, Long.MAX_VALUE};
    Map<Long, Long> totals = new HashMap<>();
    Set<Long> sequences = new HashSet<>();
    EpochSummary summary = new EpochSummary(seed);
    int count = 1 + random.nextInt(60);
    for (int number = 1; number <= count; number++) {
      long ad = ads[random.nextInt(ads.length)];
      long sequence = base + random.nextInt(40);
      sequences.add(sequence);
      summary.add(
          CountedBatches.of(
              seed,
              number,
              "ü",
              sequence,
              ad,
              totals.merge(ad, 1 + random.nextLong(1L << 56), Long::sum)));
    }

    EpochSummary read = EpochSummary.unpack(summary.pack());

    assertThat(List.of(read.epoch, read.batches())).containsExactly(seed, (long) count);
    assertThat(read.cells(new Series("s", seed)))
        .hasSize(2 * totals.size())
        .allMatch(cell -> cell.micros() == totals.get(cell.adId()));
    assertThat(read.seen())
        .flatMap(
            range ->
                LongStream.rangeClosed(0, range.last() - range.first())
                    .map(i -> range.first() + i)
                    .boxed()
                    .toList())
        .containsExactlyInAnyOrderElementsOf(sequences);
    assertThat(read.seen()).noneMatch(range -> sequences.contains(range.last() + 1));
  }
}

package io.budgetcast.server.ledger;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** Sums entries up by epoch, and hands the summaries on, the oldest epoch first. */
final class SummarySink implements BatchSink {
  /** With the largest batch on top, a packed summary stays below 3 MB. */
  private static final int ENOUGH_CELLS = 100_000;

  private final Consumer<EpochSummary> receiver;
  private final Map<Long, EpochSummary> byEpoch = new LinkedHashMap<>();

  SummarySink(Consumer<EpochSummary> receiver) {
    this.receiver = receiver;
  }

  @Override
  public boolean add(CountedBatch entry) {
    EpochSummary summary = byEpoch.computeIfAbsent(entry.epoch(), EpochSummary::new);
    summary.add(entry);
    return summary.size() >= ENOUGH_CELLS;
  }

  @Override
  public void deliver() {
    List<EpochSummary> summaries = List.copyOf(byEpoch.values());
    byEpoch.clear();
    summaries.forEach(receiver);
  }
}

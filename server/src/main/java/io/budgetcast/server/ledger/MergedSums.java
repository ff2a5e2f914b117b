package io.budgetcast.server.ledger;

import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The largest sums among many entries, which is all that Cassandra needs of them. */
final class MergedSums implements Entry.Visitor {
  private record Column(long epoch, int quarter, int generation) {}

  private final Map<Column, Long2LongOpenHashMap> columns = new HashMap<>();
  private final Map<Long, Long> batches = new HashMap<>();
  private Column column = new Column(0, Cell.TOTAL, 0);
  private Long2LongOpenHashMap sums = new Long2LongOpenHashMap();
  private Long2LongOpenHashMap totals = new Long2LongOpenHashMap();
  private long epoch;

  /** Takes each epoch's entries in their order. */
  void add(Entry entry) {
    epoch = entry.epoch();
    batches.put(epoch, entry.number());
    totals = column(new Column(epoch, Cell.TOTAL, 0));
    entry.forEach(this);
  }

  @Override
  public void visit(long adId, int quarter, int generation, long amount, long sum, long total) {
    if (column.epoch() != epoch
        || column.quarter() != quarter
        || column.generation() != generation) {
      column = new Column(epoch, quarter, generation);
      sums = column(column);
    }
    sums.put(adId, sum);
    totals.put(adId, total);
  }

  int size() {
    return columns.values().stream().mapToInt(Long2LongOpenHashMap::size).sum();
  }

  /** Blocks until the store has them all. */
  void writeTo(LedgerStore store, String site) {
    List<Cell> cells = new ArrayList<>();
    columns.forEach(
        (key, values) -> {
          Series series = new Series(site, key.epoch());
          values
              .long2LongEntrySet()
              .fastForEach(
                  value ->
                      cells.add(
                          new Cell(
                              value.getLongKey(),
                              series,
                              key.quarter(),
                              key.generation(),
                              value.getLongValue())));
        });
    cells.sort(Comparator.comparingLong(Cell::adId));
    // The count goes first: a Redis that has fewer batches than any flushed sum must be found out.
    batches.forEach(
        (each, count) ->
            store.writeEpoch(new Series(site, each), count).toCompletableFuture().join());
    store.write(cells).toCompletableFuture().join();
  }

  private Long2LongOpenHashMap column(Column key) {
    return columns.computeIfAbsent(key, unused -> new Long2LongOpenHashMap());
  }
}

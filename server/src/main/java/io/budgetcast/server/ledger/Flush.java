package io.budgetcast.server.ledger;

/** Writes entries behind to Cassandra, merged by ad. */
public final class Flush implements QueueWorker.Sink {
  private static final int MOST_CELLS = 200_000;

  private final LedgerStore store;
  private final String site;
  private MergedSums sums = new MergedSums();
  private long bytesSinceCount;

  public Flush(LedgerStore store, String site) {
    this.store = store;
    this.site = site;
  }

  @Override
  public boolean add(Entry entry) {
    sums.add(entry);
    // Counting the cells is not free, and few can come with a small entry.
    bytesSinceCount += entry.size();
    if (bytesSinceCount < MOST_CELLS) {
      return false;
    }
    bytesSinceCount = 0;
    return sums.size() >= MOST_CELLS;
  }

  @Override
  public void deliver() {
    MergedSums taken = sums;
    sums = new MergedSums();
    taken.writeTo(store, site);
  }
}

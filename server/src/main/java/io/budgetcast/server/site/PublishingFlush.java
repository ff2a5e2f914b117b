package io.budgetcast.server.site;

import io.budgetcast.server.dispatch.Ticker;
import io.budgetcast.server.ledger.Entry;
import io.budgetcast.server.ledger.QueueWorker;
import java.util.Map;

/** One turn of flushing that ends by publishing the health of what it has flushed. */
public final class PublishingFlush implements QueueWorker.Sink {
  private final QueueWorker.Sink flush;
  private final SiteStore store;
  private final String site;
  private final long beganAt;

  public PublishingFlush(QueueWorker.Sink flush, SiteStore store, String site, Ticker ticker) {
    this.flush = flush;
    this.store = store;
    this.site = site;
    beganAt = ticker.epochMillis();
  }

  @Override
  public boolean add(Entry entry) {
    return flush.add(entry);
  }

  @Override
  public void deliver() {
    flush.deliver();
  }

  @Override
  public void caughtUp(int shard, long newestMillis, Map<Long, Integer> recent) {
    store
        .publish(site, shard, new Health(beganAt, newestMillis, recent))
        .toCompletableFuture()
        .join();
  }
}

package io.budgetcast.integration.fault;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.DriverException;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Looks in Cassandra for the witness ads of recent batches, and notes when each first shows. A
 * batch that has shown is flushed, and so has no excuse for what happens to Redis afterwards.
 */
final class FlushObserver implements AutoCloseable {
  private static final long PAUSE_MILLIS = 400;

  /** A site that joins never flushes the batches that it takes over. */
  private static final long LOOKED_FOR_MILLIS = 40_000;

  private final CqlSession session;
  private final String query;
  private final Deployment deployment;
  private final Journal journal;
  private final CompletableFuture<Void> loop;
  private volatile boolean closed;

  FlushObserver(CqlSession session, String keyspace, Deployment deployment, Journal journal) {
    this.session = session;
    this.deployment = deployment;
    this.journal = journal;
    query = "SELECT site, ad_id FROM " + keyspace + ".ledger_totals WHERE ad_id IN ?";
    loop =
        Threads.start(
            () -> {
              while (!closed) {
                look();
                Waiting.pause(PAUSE_MILLIS);
              }
            });
  }

  private void look() {
    History history = journal.history();
    List<Site> sites = deployment.sites();
    List<Long> unseen =
        history.batches().stream()
            .filter(batch -> batch.firstSentAt() > journal.now() - LOOKED_FOR_MILLIS)
            .map(SentBatch::witnessAd)
            .filter(
                ad ->
                    sites.stream()
                        .anyMatch(
                            site -> !history.sightings().containsKey(new Sighting(site.name, ad))))
            .toList();
    try {
      session
          .execute(query, unseen)
          .forEach(row -> journal.sighted(new Sighting(row.getString(0), row.getLong(1))));
    } catch (DriverException e) {
      journal.step("Cassandra could not be asked for flushes: " + e.getMessage());
    }
  }

  @Override
  public void close() {
    closed = true;
    loop.join();
  }
}

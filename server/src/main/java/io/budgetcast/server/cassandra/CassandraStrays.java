package io.budgetcast.server.cassandra;

import io.budgetcast.server.store.StrayStore;
import io.budgetcast.server.store.StrayStore.Strays;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletionStage;

/** One site's rows of the table of records that were set aside. They expire after six hours. */
public final class CassandraStrays implements StrayStore {
  private final CassandraStore store;
  private final String site;

  public CassandraStrays(CassandraStore store, String site) {
    this.store = store;
    this.site = site;
  }

  @Override
  public CompletionStage<Void> add(Strays strays) {
    return store.update(
        "INSERT INTO $kafka_strays (site, source, last, first, epoch) VALUES (?, ?, ?, ?, ?)"
            + " USING TTL 21600",
        site,
        strays.source(),
        strays.last(),
        strays.first(),
        strays.epoch());
  }

  @Override
  public CompletionStage<List<Strays>> read(String source, long from) {
    List<Strays> found = new ArrayList<>();
    return store
        .forEachRow(
            "SELECT epoch, first, last FROM $kafka_strays"
                + " WHERE site = ? AND source = ? AND last >= ?",
            row -> found.add(new Strays(source, row.getLong(0), row.getLong(1), row.getLong(2))),
            site,
            source,
            from)
        .thenApply(done -> found);
  }
}

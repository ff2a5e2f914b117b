package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.datastax.oss.driver.api.core.cql.Row;
import io.budgetcast.server.store.Health;
import io.budgetcast.server.store.SiteStore;
import java.time.Instant;
import java.util.HashMap;
import java.util.Objects;
import java.util.concurrent.CompletionStage;

/**
 * The table of all sites' healths and pins, which is one partition, on the session of a {@link
 * CassandraStore}.
 */
public final class CassandraSites implements SiteStore {
  /** The row that holds a site's pin, in place of a shard's. */
  private static final int PIN_ROW = -1;

  /** Prepared on one session. */
  static final class Prepared {
    private final CqlSession session;
    private final PreparedStatement read;
    private final PreparedStatement publish;
    private final PreparedStatement pin;

    Prepared(CqlSession session, String keyspace) {
      this.session = session;
      String table = keyspace + ".site_health";
      read =
          session.prepare(
              "SELECT site, shard, published_at, newest_at, recent, pin, ttl(published_at) FROM "
                  + table
                  + " WHERE fleet = 0");
      publish =
          session.prepare(
              "UPDATE "
                  + table
                  + " USING TTL 600 SET published_at = ?, newest_at = ?, recent = ? WHERE fleet = 0 AND site = ? AND shard = ?");
      pin =
          session.prepare(
              "UPDATE "
                  + table
                  + " SET pin = ? WHERE fleet = 0 AND site = ? AND shard = "
                  + PIN_ROW);
    }

    private CompletionStage<Void> write(PreparedStatement statement, Object... values) {
      return session.executeAsync(statement.bind(values)).thenAccept(result -> {});
    }
  }

  private final CassandraStore store;

  public CassandraSites(CassandraStore store) {
    this.store = store;
  }

  @Override
  public CompletionStage<Fleet> read() {
    Fleet fleet = new Fleet(new HashMap<>(), new HashMap<>());
    return store
        .run(
            statements ->
                Pages.forEach(
                    statements.sites().session.executeAsync(statements.sites().read.bind()),
                    row -> {
                      String site = String.valueOf(row.getString(0));
                      if (row.getInt(1) == PIN_ROW) {
                        fleet.pins().put(site, Objects.requireNonNullElse(row.getString(5), ""));
                      } else if (!row.isNull(6)) {
                        // A health that a loader has copied without its time to live is an old one.
                        fleet
                            .healths()
                            .merge(
                                site,
                                new Health(
                                    millis(row, 2),
                                    millis(row, 3),
                                    Objects.requireNonNull(
                                        row.getMap(4, Long.class, Integer.class))),
                                Health::plus);
                      }
                    }))
        .thenApply(done -> fleet);
  }

  @Override
  public CompletionStage<Void> publish(String site, int shard, Health health) {
    return store.run(
        statements ->
            statements
                .sites()
                .write(
                    statements.sites().publish,
                    Instant.ofEpochMilli(health.publishedAt()),
                    Instant.ofEpochMilli(health.newestAt()),
                    health.recent(),
                    site,
                    shard));
  }

  @Override
  public CompletionStage<Void> pin(String site, String dataset) {
    return store.run(statements -> statements.sites().write(statements.sites().pin, dataset, site));
  }

  private static long millis(Row row, int column) {
    return Objects.requireNonNullElse(row.getInstant(column), Instant.EPOCH).toEpochMilli();
  }
}

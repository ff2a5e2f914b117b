package io.budgetcast.loadtest.stack;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import io.budgetcast.server.cassandra.CassandraSettings;
import io.budgetcast.server.cassandra.Schema;
import io.budgetcast.server.cassandra.Sessions;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.stores.LocalCassandra;
import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** A new local Cassandra with the schema, and a way to add to its counters. */
public final class LocalStack implements AutoCloseable {
  private final Path folder = Checkout.scratch("cassandra");
  private final LocalCassandra cassandra = new LocalCassandra(folder, Ports.free(), "").start();
  private final CqlSession session;
  private final PreparedStatement add;
  private final PreparedStatement read;

  public LocalStack() {
    CassandraSettings settings =
        Settings.cassandra(
            SettingsSources.merge(
                null,
                Map.of(),
                Map.of(
                    "cassandra.contact-points", cassandra.address(), "cassandra.timeout", "20s")));
    Schema.apply(settings);
    session = Sessions.open(settings);
    // Replicas with and without Redis or counters are measured on it in turn.
    session.execute(
        "UPDATE budgetcast.deployment SET counters = 'either', ledger = 'either' WHERE fleet = 0");
    read =
        session.prepare(
            "SELECT micros FROM budgetcast.spend_counters WHERE ad_id = ? AND period = 'total'");
    add =
        session.prepare(
            "UPDATE budgetcast.spend_counters SET micros = micros + ? WHERE ad_id = ? AND period = ?");
  }

  public LocalCassandra cassandra() {
    return cassandra;
  }

  public CqlSession session() {
    return session;
  }

  public ReplicaProcess replica(String... settings) {
    return new ReplicaProcess(cassandra.address(), settings);
  }

  /** Adds to the ad's counter of that period. */
  public CompletableFuture<?> spend(long adId, String period, long micros) {
    return session
        .executeAsync(add.bind(micros, adId, period).setIdempotent(false))
        .toCompletableFuture();
  }

  /** The ad's total counter. */
  public CompletionStage<Long> spent(long adId) {
    return session
        .executeAsync(read.bind(adId))
        .thenApply(
            result -> Optional.ofNullable(result.one()).map(row -> row.getLong(0)).orElse(0L));
  }

  @Override
  public void close() {
    session.close();
    cassandra.child().kill();
    try {
      MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

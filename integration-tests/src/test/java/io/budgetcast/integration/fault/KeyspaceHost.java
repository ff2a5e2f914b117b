package io.budgetcast.integration.fault;

import com.datastax.oss.driver.api.core.CqlSession;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import io.budgetcast.server.cassandra.Sessions;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.stores.Child;
import io.budgetcast.stores.LocalCassandra;
import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** The one Cassandra that all seeds of a run share, each with a keyspace of its own. */
public final class KeyspaceHost implements AutoCloseable {
  private final Path folder;
  private final LocalCassandra cassandra;
  public final CqlSession session;

  KeyspaceHost(Path folder) {
    this.folder = folder;
    cassandra = new LocalCassandra(folder, Ports.free(), "").start();
    session =
        Sessions.open(
            Settings.cassandra(
                SettingsSources.merge(
                    null,
                    Map.of(),
                    Map.of(
                        "cassandra.contact-points",
                        cassandra.address(),
                        "cassandra.timeout",
                        "20s"))));
  }

  public int port() {
    return cassandra.port();
  }

  /** One at a time, because Cassandra does not take schema changes at once. */
  public synchronized void createKeyspace(Product product, String keyspace, Path log) {
    Child apply =
        new Child(
            "schema apply",
            product.command(
                List.of("schema", "apply"),
                List.of(
                    "cassandra.contact-points=" + cassandra.address(),
                    "cassandra.keyspace=" + keyspace,
                    "cassandra.timeout=60s")),
            log);
    try {
      Waiting.until("the schema is applied", () -> !apply.process().isAlive());
    } finally {
      apply.kill();
    }
    if (apply.process().exitValue() != 0) {
      throw new IllegalStateException("schema apply failed: " + apply.output());
    }
  }

  /** Keeps the log and the tables, which tell what a failed seed had flushed. */
  @Override
  public void close() {
    session.close();
    cassandra.child().kill();
  }

  void deleteData() throws IOException {
    MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
  }
}

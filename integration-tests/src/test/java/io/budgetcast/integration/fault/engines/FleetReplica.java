package io.budgetcast.integration.fault.engines;

import io.budgetcast.integration.fault.Product;
import io.budgetcast.integration.fault.Relay;
import io.budgetcast.integration.fault.ReplicaCalls;
import io.budgetcast.integration.fault.Waiting;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;

/**
 * A replica's process behind its own relay to Cassandra. Its logs are kept in the seed's folder.
 */
final class FleetReplica implements AutoCloseable {
  final String name;
  final Relay toCassandra;
  final ReplicaProcess process;
  final ReplicaCalls calls;
  private final Path log;
  private boolean launched;

  FleetReplica(
      String name, Product product, int cassandraPort, List<String> settings, Path folder) {
    this.name = name;
    log = folder.resolve(name + ".log");
    toCassandra = new Relay(cassandraPort);
    process =
        new ReplicaProcess(toCassandra.address(), "name=" + name)
            .runBy(serve -> product.command(serve, settings));
    calls = new ReplicaCalls(process.port());
  }

  void start() {
    process.launch();
    launched = true;
    awaitReady();
  }

  void awaitReady() {
    Waiting.until(name + " is ready", () -> process.get("/readyz").isPresent());
  }

  void drain() {
    process.child().process().toHandle().destroy();
    Waiting.until(name + " has drained", () -> !process.child().process().isAlive());
    kill();
  }

  void kill() {
    if (!launched) {
      return;
    }
    launched = false;
    process.close();
    try {
      Files.writeString(
          log, process.child().output(), StandardOpenOption.CREATE, StandardOpenOption.APPEND);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    kill();
    calls.close();
    toCassandra.close();
  }
}

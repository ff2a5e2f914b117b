package io.budgetcast.cli;

import io.budgetcast.cli.operate.CommandFailure;
import io.budgetcast.stores.Ports;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "stores",
    description = "Run the local stores alone, with the schema applied.",
    footer = {"", "Example:", "  budgetcast stores --data /tmp/budgetcast"})
final class StoresCommand implements Callable<Integer> {
  /** The ports right above one that is named are those that a user would give to a replica. */
  private static final int APART = 1000;

  @Option(
      names = "--data",
      required = true,
      paramLabel = "DIR",
      description = "Where the data is kept between runs.")
  private Path data = Path.of("");

  @Option(names = "--cql-port", paramLabel = "N", description = "Cassandra's port (9042).")
  private int cqlPort = 9042;

  @Option(names = "--redis-port", paramLabel = "N", description = "Redis' port (6379).")
  private int redisPort = 6379;

  @Option(
      names = "--kafka-port",
      paramLabel = "N",
      description = "Also run a Kafka broker, on this port.")
  private @Nullable Integer kafkaPort;

  @Option(
      names = "--storage-port",
      paramLabel = "N",
      description =
          "The port that Cassandra opens for other nodes (the first free one from --cql-port + 1000).")
  private @Nullable Integer storagePort;

  @Option(
      names = "--kafka-controller-port",
      paramLabel = "N",
      description = "The port of Kafka's controller (the first free one from --kafka-port + 1000).")
  private @Nullable Integer controllerPort;

  private volatile boolean stopping;

  @Override
  public Integer call() {
    Logs.configure(false, "warn");
    Set<Integer> named =
        Stream.of(cqlPort, redisPort, kafkaPort, storagePort, controllerPort)
            .filter(Objects::nonNull)
            .collect(Collectors.toCollection(HashSet::new));
    int storage = storagePort != null ? storagePort : Ports.freeFrom(APART + cqlPort, named);
    named.add(storage);
    int controller =
        controllerPort != null
            ? controllerPort
            : Ports.freeFrom(APART + Objects.requireNonNullElse(kafkaPort, 0), named);
    Stores.Listeners ports =
        new Stores.Listeners(cqlPort, storage, redisPort, kafkaPort, controller);
    Stores stores = new Stores(data, ports);
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> {
                  stopping = true;
                  stores.close();
                }));
    stores.start();

    System.out.println("ready");
    stores.ended().join();
    if (!stopping) {
      throw new CommandFailure(CommandFailure.FAILED, "a store has ended; its log is in " + data);
    }
    return 0;
  }
}

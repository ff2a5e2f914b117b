package io.budgetcast.stores;

import static java.util.concurrent.TimeUnit.SECONDS;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** One Kafka broker, which is its own controller, on loopback and with its data in a folder. */
public final class LocalKafka implements AutoCloseable {
  private static final String PROPERTIES =
      """
      process.roles=broker,controller
      node.id=1
      listeners=PLAINTEXT://%1$s:%2$d,CONTROLLER://%1$s:%3$d
      controller.listener.names=CONTROLLER
      controller.quorum.voters=1@%1$s:%3$d
      log.dirs=data
      num.partitions=4
      num.network.threads=2
      num.io.threads=2
      offsets.topic.num.partitions=1
      offsets.topic.replication.factor=1
      transaction.state.log.num.partitions=1
      transaction.state.log.replication.factor=1
      transaction.state.log.min.isr=1
      group.initial.rebalance.delay.ms=0
      log.cleaner.dedupe.buffer.size=4194304
      """;

  private static final Duration PATIENCE = Duration.ofMinutes(2);

  private final Path folder;
  private final int port;
  private final int controllerPort;
  private final UnaryOperator<String> edit;
  private volatile @Nullable Child child;

  /** Describes a broker; {@link #start} runs it. */
  public LocalKafka(Path folder, int port) {
    this(folder, port, UnaryOperator.identity());
  }

  /** {@code edit} may change the text of its server.properties. */
  public LocalKafka(Path folder, int port, UnaryOperator<String> edit) {
    this(folder, port, Ports.free(), edit);
  }

  public LocalKafka(Path folder, int port, int controllerPort, UnaryOperator<String> edit) {
    this.controllerPort = controllerPort;
    this.folder = folder.toAbsolutePath();
    this.port = port;
    this.edit = edit;
  }

  public void checkPort() {
    Ports.checkFree(Ports.LOOPBACK, port, "Kafka");
    Ports.checkFree(Ports.LOOPBACK, controllerPort, "Kafka's controller");
  }

  /** Starts the broker, or starts it again on the same data, and waits until it serves. */
  public LocalKafka start() {
    checkPort();
    try {
      Files.createDirectories(folder);
      Files.writeString(
          folder.resolve("server.properties"),
          edit.apply(PROPERTIES.formatted(Ports.LOOPBACK, port, controllerPort)));
      Files.writeString(folder.resolve("kafka.log"), "");
    } catch (IOException e) {
      throw new LocalStoreException("cannot set up Kafka in " + folder + ": " + e, e);
    }
    Path formatted = folder.resolve("data/meta.properties");
    if (!Files.exists(formatted)) {
      String clusterId =
          "local" + UUID.randomUUID().toString().replace("-", "").substring(0, 16) + "A";
      Child format =
          run("kafka.tools.StorageTool", "format", "-t", clusterId, "-c", "server.properties");
      format.process().onExit().orTimeout(PATIENCE.toSeconds(), SECONDS).join();
      format.await(() -> Files.exists(formatted), Duration.ZERO);
    }
    Child started = run("kafka.Kafka", "server.properties");
    child = started;
    started.await(() -> started.output().contains("Kafka Server started"), PATIENCE);
    return this;
  }

  private Child run(String... mainAndArguments) {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx512m",
                "-XX:+UseParallelGC",
                "-XX:+ExitOnOutOfMemoryError",
                "-Dorg.slf4j.simpleLogger.showDateTime=true",
                "-cp",
                StoreJars.of("Kafka").resolve("*").toString()));
    command.addAll(Child.compilerOptions());
    command.addAll(List.of(mainAndArguments));
    return new Child(
        "Kafka",
        new ProcessBuilder(command).directory(folder.toFile()),
        folder.resolve("kafka.log"));
  }

  public String address() {
    return Ports.LOOPBACK + ":" + port;
  }

  /** The running process, for faults. */
  public Child child() {
    return Objects.requireNonNull(child, "not started");
  }

  @Override
  public void close() {
    Child started = child;
    if (started != null) {
      started.close();
    }
  }
}

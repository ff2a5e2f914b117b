package io.budgetcast.stores;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One node of Apache Cassandra, on loopback, with its data in a folder. */
public final class LocalCassandra implements AutoCloseable {
  private static final List<String> OPENED_PACKAGES =
      List.of(
          "java.base/java.io",
          "java.base/java.lang",
          "java.base/java.lang.module",
          "java.base/java.lang.reflect",
          "java.base/java.math",
          "java.base/java.net",
          "java.base/java.nio",
          "java.base/java.nio.file.attribute",
          "java.base/java.util",
          "java.base/java.util.concurrent",
          "java.base/java.util.concurrent.atomic",
          "java.base/jdk.internal.loader",
          "java.base/jdk.internal.math",
          "java.base/jdk.internal.misc",
          "java.base/jdk.internal.module",
          "java.base/jdk.internal.ref",
          "java.base/jdk.internal.reflect",
          "java.base/sun.nio.ch",
          "java.management/com.sun.jmx.remote.security",
          "java.management.rmi/com.sun.jmx.remote.internal.rmi",
          "java.rmi/sun.rmi.registry",
          "java.rmi/sun.rmi.server",
          "java.sql/java.sql",
          "jdk.management/com.sun.management.internal");

  private static final String YAML =
      """
      cluster_name: budgetcast-local
      num_tokens: 1
      auto_bootstrap: false
      partitioner: org.apache.cassandra.dht.Murmur3Partitioner
      endpoint_snitch: GossipingPropertyFileSnitch
      commitlog_sync: periodic
      commitlog_sync_period: 1000ms
      commitlog_segment_size: 16MiB
      commitlog_total_space: 256MiB
      auto_snapshot: false
      listen_address: %1$s
      rpc_address: %1$s
      native_transport_port: %2$d
      storage_port: %3$d
      seed_provider:
        - class_name: org.apache.cassandra.locator.SimpleSeedProvider
          parameters:
            - seeds: "%4$s:%3$d"
      %5$s
      """;

  private static final String LOGBACK =
      """
      <configuration>
        <appender name="out" class="ch.qos.logback.core.ConsoleAppender">
          <encoder><pattern>%d %level %logger{0} %msg%n</pattern></encoder>
        </appender>
        <root level="INFO"><appender-ref ref="out"/></root>
      </configuration>
      """;

  private final Path folder;
  private final String host;
  private final int port;
  private final int storagePort;
  private final String datacenter;
  private final String extraYaml;
  private volatile @Nullable Child child;

  /** Describes a node; {@link #start} runs it. {@code extraYaml} is added to its cassandra.yaml. */
  public LocalCassandra(Path folder, int port, String extraYaml) {
    this(folder, port, Ports.free(), extraYaml);
  }

  /** {@code storagePort} is for other nodes. Cassandra opens it even if it is alone. */
  public LocalCassandra(Path folder, int port, int storagePort, String extraYaml) {
    this(folder, Ports.LOOPBACK, port, storagePort, "datacenter1", extraYaml);
  }

  private LocalCassandra(
      Path folder, String host, int port, int storagePort, String datacenter, String extraYaml) {
    this.folder = folder.toAbsolutePath();
    this.host = host;
    this.port = port;
    this.storagePort = storagePort;
    this.datacenter = datacenter;
    this.extraYaml = extraYaml;
  }

  /** Describes a node of another data centre of this cluster, on another address of 127.0.0.0/8. */
  public LocalCassandra peer(Path peerFolder, String peerHost, String peerDatacenter) {
    return new LocalCassandra(peerFolder, peerHost, port, storagePort, peerDatacenter, extraYaml);
  }

  /** Starts the node, or starts it again on the same data, and waits until it takes connections. */
  public LocalCassandra start() {
    Ports.checkFree(host, port, "Cassandra");
    Ports.checkFree(host, storagePort, "Cassandra's storage");
    Path java = CassandraJava.find();
    try {
      Files.createDirectories(folder);
      checkUnused();
      Files.writeString(
          folder.resolve("cassandra.yaml"),
          YAML.formatted(host, port, storagePort, Ports.LOOPBACK, extraYaml));
      Files.writeString(
          folder.resolve("cassandra-rackdc.properties"), "dc=" + datacenter + "\nrack=rack1\n");
      Files.writeString(folder.resolve("logback.xml"), LOGBACK);
      Files.writeString(folder.resolve("cassandra.log"), "");
      Child started =
          new Child(
              "Cassandra",
              new ProcessBuilder(command(java)).directory(folder.toFile()),
              folder.resolve("cassandra.log"));
      child = started;
      Files.writeString(folder.resolve("pid"), Long.toString(started.process().pid()));
      started.await(() -> Ports.accepts(host, port), Duration.ofMinutes(2));
    } catch (IOException e) {
      throw new LocalStoreException("cannot set up Cassandra in " + folder + ": " + e, e);
    }
    return this;
  }

  public String address() {
    return host + ":" + port;
  }

  public int port() {
    return port;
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

  /** Two nodes on one folder would ruin it, and Cassandra does not check. */
  private void checkUnused() throws IOException {
    Path file = folder.resolve("pid");
    String pid = Files.exists(file) ? Files.readString(file).strip() : "";
    if (pid.matches("\\d{1,18}")
        && ProcessHandle.of(Long.parseLong(pid))
            .flatMap(process -> process.info().commandLine())
            .filter(line -> line.contains("-Dcassandra.storagedir="))
            .isPresent()) {
      throw new LocalStoreException(folder + " is in use by the Cassandra with process id " + pid);
    }
  }

  private List<String> command(Path java) throws IOException {
    Path jars = StoreJars.of("Cassandra");
    List<String> command =
        new ArrayList<>(
            List.of(
                java.toString(),
                "-Dcassandra.storagedir=" + folder,
                "-Xms512m",
                "-Xmx1g",
                "-XX:+UseParallelGC",
                "-XX:+ExitOnOutOfMemoryError"));
    command.addAll(Child.compilerOptions());
    try (DirectoryStream<Path> agents = Files.newDirectoryStream(jars, "jamm-*.jar")) {
      agents.forEach(agent -> command.add("-javaagent:" + agent));
    }
    OPENED_PACKAGES.forEach(name -> command.add("--add-opens=" + name + "=ALL-UNNAMED"));
    command.addAll(
        List.of(
            "-Dcassandra.config=" + folder.resolve("cassandra.yaml").toUri(),
            "-Dlogback.configurationFile=logback.xml",
            "-Dcassandra-foreground=yes",
            "-Djava.security.manager=allow",
            "-Dcassandra.skip_wait_for_gossip_to_settle=0",
            "-Dcassandra.ring_delay_ms=1000",
            "-Dcassandra.superuser_setup_delay_ms=0",
            "-Dcassandra.shutdown_announce_in_ms=0",
            "-cp",
            ".:" + jars.resolve("*"),
            "org.apache.cassandra.service.CassandraDaemon"));
    return command;
  }
}

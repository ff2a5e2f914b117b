package io.budgetcast.integration.fault;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import io.budgetcast.stores.Child;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.IntFunction;

/** One Redis process, with a relay in front whose address it gives out as its own. */
final class RedisNode implements AutoCloseable {
  final Relay relay;
  private final Path folder;
  private final LocalRedis redis;
  private volatile OptionalLong snapshotAt = OptionalLong.empty();

  /** Starts the process. {@code options} is given the relay's port. */
  RedisNode(Path folder, int port, IntFunction<String> options) {
    this.folder = folder;
    relay = new Relay(port);
    redis = new LocalRedis(folder, port, options.apply(relay.port()).split(" ", -1)).start();
  }

  int port() {
    return redis.port();
  }

  Child process() {
    return redis.child();
  }

  void restart() {
    redis.start();
  }

  /** The answer, or an empty text if there is none. */
  String ask(String command) {
    return redis.ask(command).orElse("");
  }

  /** Repeats the command until Redis accepts it. */
  void order(String command) {
    Waiting.until(
        folder.getFileName() + " accepts " + command.substring(0, Math.min(40, command.length())),
        () -> ask(command).startsWith("OK"));
  }

  boolean isMaster() {
    return ask("INFO replication").contains("role:master");
  }

  boolean follows(RedisNode master) {
    String replication = ask("INFO replication");
    return replication.contains("master_link_status:up")
        && replication.contains("master_port:" + master.relay.port() + "\r");
  }

  void follow(RedisNode master) {
    order("REPLICAOF " + Ports.LOOPBACK + " " + master.relay.port());
    Waiting.until("the standby has caught up", () -> follows(master));
  }

  /** The sockets over which standbys follow this node. */
  List<RelayedSocket> replicationSockets() {
    return relay.workingSockets().stream().filter(s -> s.greetedWith("REPLCONF")).toList();
  }

  /** When the kept snapshot was begun, if there is one. */
  OptionalLong snapshotAt() {
    return snapshotAt;
  }

  void takeSnapshot(long now) {
    order("SAVE");
    copy("dump.rdb", "snapshot.rdb");
    snapshotAt = OptionalLong.of(now);
  }

  /** Kills the process and starts it on the snapshot, which is also a valid append-only file. */
  void restoreSnapshot() {
    process().kill();
    Path appendOnlyFiles = folder.resolve("appendonlydir");
    try {
      if (Files.exists(appendOnlyFiles)) {
        MoreFiles.deleteRecursively(appendOnlyFiles, RecursiveDeleteOption.ALLOW_INSECURE);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    copy("snapshot.rdb", "appendonly.aof");
    restart();
  }

  private void copy(String from, String to) {
    try {
      Files.copy(folder.resolve(from), folder.resolve(to), StandardCopyOption.REPLACE_EXISTING);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public String toString() {
    return folder.getFileName().toString();
  }

  @Override
  public void close() {
    process().kill();
    relay.close();
  }
}

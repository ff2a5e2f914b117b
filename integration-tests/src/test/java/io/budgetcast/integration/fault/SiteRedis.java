package io.budgetcast.integration.fault;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.IntFunction;

/** The Redis processes of one site, in one of the layouts that the ledger supports. */
abstract sealed class SiteRedis implements AutoCloseable
    permits SingleRedis, SentinelRedis, ClusterRedis {
  private final Path folder;
  private final List<RedisNode> started = new CopyOnWriteArrayList<>();

  SiteRedis(Path folder) {
    this.folder = folder;
  }

  /** Starts the processes, and waits until they are healthy. */
  abstract void start();

  /** The URI for a replica, under whose name its sockets can be found. */
  abstract String uri(String replica);

  abstract List<RedisNode> masters();

  /** Whether every master has its standby, and all agree on who is who. */
  abstract boolean healthy();

  /** Has the master's standby take over while the master lives, and waits until it has. */
  abstract void promoteStandbyOf(RedisNode master);

  List<RelayedSocket> socketsOf(String replica) {
    return started.stream()
        .flatMap(node -> node.relay.workingSockets().stream())
        .filter(socket -> socket.greetedWith(replica))
        .toList();
  }

  /** Whether a standby takes over from a master that does not answer. */
  boolean failsOver() {
    return true;
  }

  final void awaitHealthy() {
    Waiting.until("the Redis in " + folder + " is healthy", this::healthy);
  }

  final RedisNode startNode(String role, int port, IntFunction<String> options) {
    RedisNode node = new RedisNode(folder.resolve(role + "-" + started.size()), port, options);
    started.add(node);
    return node;
  }

  /** The options of a node that holds data. No machine crashes here, so fsync changes nothing. */
  static String dataOptions(String appendfsync, int relayPort) {
    return "--appendfsync %s --repl-diskless-sync-delay 0 --replica-announce-port %d"
        .formatted(appendfsync, relayPort);
  }

  @Override
  public void close() {
    started.forEach(RedisNode::close);
  }
}

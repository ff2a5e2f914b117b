package io.budgetcast.integration.fault;

import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A Cluster of three masters with a standby each, which announce the addresses of their relays. */
final class ClusterRedis extends SiteRedis {
  private static final int MASTERS = 3;
  private static final int SLOTS = 16_384;

  /** A node also listens this far above its port. */
  private static final int BUS_OFFSET = 10_000;

  /** With these ports, the bus too stays below those that {@link Ports} gives out. */
  private static final int FIRST_PORT = 2_000;

  private static final int PORT_COUNT = 3_000;
  private static final AtomicInteger nextPort =
      new AtomicInteger(ThreadLocalRandom.current().nextInt(PORT_COUNT));

  private final List<RedisNode> nodes = new ArrayList<>();

  ClusterRedis(Path folder) {
    super(folder);
  }

  @Override
  void start() {
    for (int i = 0; i < 2 * MASTERS; i++) {
      int port = freePort();
      nodes.add(startNode("redis", port, relayPort -> options(port, relayPort)));
    }
    for (int i = 0; i < MASTERS; i++) {
      nodes.get(i).order("CLUSTER SET-CONFIG-EPOCH " + (i + 1));
      nodes
          .get(i)
          .order(
              IntStream.range(SLOTS * i / MASTERS, SLOTS * (i + 1) / MASTERS)
                  .mapToObj(Integer::toString)
                  .collect(Collectors.joining(" ", "CLUSTER ADDSLOTS ", "")));
    }
    for (int i = 0; i < nodes.size(); i++) {
      for (RedisNode other : nodes.subList(0, i)) {
        nodes
            .get(i)
            .order(
                "CLUSTER MEET %s %d %d"
                    .formatted(Ports.LOOPBACK, other.relay.port(), other.port() + BUS_OFFSET));
      }
    }
    for (int i = 0; i < MASTERS; i++) {
      nodes.get(MASTERS + i).order("CLUSTER REPLICATE " + nodes.get(i).ask("CLUSTER MYID"));
    }
    awaitHealthy();
  }

  @Override
  String uri(String replica) {
    return "redis://%s?clientName=%s".formatted(nodes.get(0).relay.address(), replica);
  }

  @Override
  List<RedisNode> masters() {
    return nodes.stream().filter(RedisNode::isMaster).toList();
  }

  @Override
  boolean healthy() {
    List<RedisNode> masters = masters();
    return masters.size() == MASTERS
        && masters.stream().allMatch(master -> standbyOf(master).isPresent())
        && nodes.stream()
            .allMatch(
                node ->
                    node.ask("CLUSTER INFO").contains("cluster_state:ok")
                        && !node.ask("CLUSTER NODES").contains("fail"));
  }

  /** The old master takes writes until the news reaches it over the bus. */
  @Override
  void promoteStandbyOf(RedisNode master) {
    RedisNode standby = standbyOf(master).orElseThrow();
    standby.order("CLUSTER FAILOVER TAKEOVER");
    Waiting.until("the standby has taken over", standby::isMaster);
  }

  private Optional<RedisNode> standbyOf(RedisNode master) {
    return nodes.stream().filter(node -> node.follows(master)).findFirst();
  }

  private static String options(int port, int relayPort) {
    return dataOptions("no", relayPort)
        + " --cluster-enabled yes --cluster-node-timeout 3000 --cluster-replica-validity-factor 0"
        + " --cluster-announce-ip %s --cluster-announce-port %d --cluster-announce-bus-port %d"
            .formatted(Ports.LOOPBACK, relayPort, port + BUS_OFFSET);
  }

  private static int freePort() {
    return IntStream.generate(() -> FIRST_PORT + nextPort.getAndIncrement() % PORT_COUNT)
        .limit(PORT_COUNT)
        .filter(port -> canBind(port) && canBind(port + BUS_OFFSET))
        .findFirst()
        .orElseThrow();
  }

  private static boolean canBind(int port) {
    try (ServerSocket probe =
        new ServerSocket(port, 1, InetAddress.getAllByName(Ports.LOOPBACK)[0])) {
      return probe.isBound();
    } catch (IOException e) {
      return false;
    }
  }
}

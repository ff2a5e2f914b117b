package io.budgetcast.integration.fault;

import io.budgetcast.stores.Ports;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** One Redis with {@code appendfsync always}, which each replica reaches by a route of its own. */
final class SingleRedis extends SiteRedis {
  private final Map<String, Relay> routes = new ConcurrentHashMap<>();
  private volatile RedisNode master;

  SingleRedis(Path folder) {
    super(folder);
  }

  @Override
  void start() {
    master = newNode();
  }

  @Override
  String uri(String replica) {
    return "redis://" + routes.computeIfAbsent(replica, name -> new Relay(master.port())).address();
  }

  @Override
  List<RedisNode> masters() {
    return List.of(master);
  }

  @Override
  boolean healthy() {
    return master.ask("PING").equals("PONG");
  }

  @Override
  boolean failsOver() {
    return false;
  }

  /** Makes a standby for the purpose. Replicas stay on the old master until they are moved. */
  @Override
  void promoteStandbyOf(RedisNode old) {
    RedisNode standby = newNode();
    standby.follow(old);
    standby.order("REPLICAOF NO ONE");
    master = standby;
  }

  void moveToMaster(String replica) {
    routes.get(replica).moveTo(master.port());
  }

  @Override
  List<RelayedSocket> socketsOf(String replica) {
    return routes.get(replica).workingSockets();
  }

  private RedisNode newNode() {
    return startNode("redis", Ports.free(), relayPort -> dataOptions("always", relayPort));
  }

  @Override
  public void close() {
    super.close();
    routes.values().forEach(Relay::close);
  }
}

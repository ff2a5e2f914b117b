package io.budgetcast.integration.fault;

import io.budgetcast.stores.Ports;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** A master, a standby and one Sentinel, which knows both by the addresses of their relays. */
final class SentinelRedis extends SiteRedis {
  private final List<RedisNode> pair = new ArrayList<>();
  private RedisNode sentinel;

  SentinelRedis(Path folder) {
    super(folder);
  }

  @Override
  void start() {
    for (int i = 0; i < 2; i++) {
      pair.add(startNode("redis", Ports.free(), relayPort -> dataOptions("no", relayPort)));
    }
    pair.get(1).follow(pair.get(0));
    sentinel = startNode("sentinel", Ports.free(), relayPort -> "--sentinel");
    sentinel.order(
        "SENTINEL MONITOR ledger %s %d 1".formatted(Ports.LOOPBACK, pair.get(0).relay.port()));
    sentinel.order("SENTINEL SET ledger down-after-milliseconds 3000 failover-timeout 5000");
    awaitHealthy();
  }

  @Override
  String uri(String replica) {
    return "redis-sentinel://%s?clientName=%s#ledger".formatted(sentinel.relay.address(), replica);
  }

  @Override
  List<RedisNode> masters() {
    String address = sentinel.ask("SENTINEL GET-MASTER-ADDR-BY-NAME ledger");
    return pair.stream().filter(node -> address.endsWith("\n" + node.relay.port())).toList();
  }

  @Override
  boolean healthy() {
    List<RedisNode> masters = masters();
    String view = sentinel.ask("SENTINEL MASTER ledger") + sentinel.ask("SENTINEL REPLICAS ledger");
    return masters.size() == 1
        && masters.get(0).isMaster()
        && pair.stream().anyMatch(node -> node.follows(masters.get(0)))
        && Stream.of("s_down", "disconnected", "failover_in_progress").noneMatch(view::contains);
  }

  /** Sentinel leaves the old master as it is for some seconds, and its clients with it. */
  @Override
  void promoteStandbyOf(RedisNode master) {
    Waiting.until(
        "Sentinel has promoted the standby",
        () -> {
          if (!masters().contains(master)) {
            return true;
          }
          sentinel.ask("SENTINEL FAILOVER ledger");
          Waiting.within(Duration.ofSeconds(10), () -> !masters().contains(master));
          return false;
        });
  }
}

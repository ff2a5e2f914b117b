package io.budgetcast.integration.fault.engines;

import io.budgetcast.integration.Balancer;
import io.budgetcast.integration.fault.Product;
import io.budgetcast.integration.fault.Threads;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Three replicas with the default times, perhaps with a Redis and perhaps behind a balancer. */
final class Fleet implements AutoCloseable {
  static final int ADS_PER_REPLICA = 100;

  final List<FleetReplica> replicas;

  /** Null for a seed without one. */
  final LocalRedis redis;

  private final String front;
  private Balancer balancer;

  /** Any six seeds in a row have every front with Redis and without. */
  Fleet(long seed, Product product, int cassandraPort, String keyspace, Path folder) {
    front = List.of("no balancer", "nginx", "haproxy").get(Math.floorMod(seed, 3));
    redis = seed % 2 == 0 ? new LocalRedis(folder.resolve("redis"), Ports.free()) : null;
    List<String> settings =
        new ArrayList<>(
            List.of(
                "cassandra.keyspace=" + keyspace,
                "limits.ads-per-replica=" + ADS_PER_REPLICA,
                "drain.notice=3s",
                "drain.spread=2s"));
    if (redis != null) {
      settings.add("redis.uri=" + redis.uri());
    }
    replicas =
        Stream.of("a", "b", "c")
            .map(name -> new FleetReplica(name, product, cassandraPort, settings, folder))
            .toList();
  }

  /** Returns the addresses for engines. */
  String start() throws IOException {
    if (redis != null) {
      redis.start();
    }
    Threads.forEach(replicas, FleetReplica::start);
    if (front.equals("no balancer")) {
      return replicas.stream()
          .map(replica -> replica.process.address())
          .collect(Collectors.joining(","));
    }
    balancer =
        new Balancer(
            front,
            UnaryOperator.identity(),
            replicas.stream().map(replica -> replica.process).toArray(ReplicaProcess[]::new));
    return balancer.address();
  }

  String describe() {
    return "engines, " + front + (redis == null ? ", no Redis" : ", Redis");
  }

  @Override
  public void close() {
    if (balancer != null) {
      balancer.close();
    }
    replicas.forEach(FleetReplica::close);
    if (redis != null) {
      redis.close();
    }
  }
}

package io.budgetcast.integration.fault;

import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.Servers;
import io.budgetcast.client.SpendReporter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;

/** A site's Redis and replicas, with an engine on each replica and one {@link SpendReporter}. */
final class Site implements AutoCloseable {
  private static final long LONGEST_FLUSH_PAUSE_WITH_PEERS = 2_000;

  final String name;
  final SiteRedis redis;
  final List<RelayedReplica> replicas;
  final SpendReporter reporter;
  final Map<ReplicaId, BudgetClient> engines = new ConcurrentHashMap<>();

  /** The sites that a replica names when it next starts. */
  final List<Site> peers = new CopyOnWriteArrayList<>();

  private final String keyspace;
  private final long flushEveryMillis;

  Site(
      String name,
      SiteRedis redis,
      List<RelayedReplica> replicas,
      String keyspace,
      long flushEveryMillis) {
    this.name = name;
    this.redis = redis;
    this.replicas = replicas;
    this.keyspace = keyspace;
    this.flushEveryMillis = flushEveryMillis;
    reporter =
        SpendReporter.builder(
                Servers.at(
                    replicas.stream()
                        .map(replica -> replica.fromTrackers.address())
                        .collect(Collectors.joining(","))))
            .bufferSize(1_000)
            .closeTimeout(Duration.ZERO)
            .build();
  }

  RelayedReplica replica(int number) {
    return replicas.get(number - 1);
  }

  void start(RelayedReplica replica) {
    List<String> settings = new ArrayList<>();
    long flushEvery =
        peers.isEmpty()
            ? flushEveryMillis
            : Math.min(flushEveryMillis, LONGEST_FLUSH_PAUSE_WITH_PEERS);
    settings.add("cassandra.keyspace=" + keyspace);
    settings.add("spend.counters=false");
    settings.add("ledger.flush-every=" + flushEvery + "ms");
    settings.add("site.name=" + name);
    settings.add("redis.uri=" + redis.uri(replica.id.toString()));
    for (Site peer : peers) {
      // A peer has one address, so each replica calls its own counterpart.
      settings.add(
          "site.peers=" + peer.name + "=" + peer.replica(replica.id.number()).fromPeers.address());
    }
    replica.start(settings);
  }

  /** Holds these ads on a watch stream at each replica, until the site ends. */
  void watch(long[] ads) {
    for (RelayedReplica replica : replicas) {
      BudgetClient engine =
          BudgetClient.builder(Servers.at(replica.address())).idleAfter(Duration.ofDays(1)).build();
      engines.put(replica.id, engine);
      engine.subscribe(ads);
    }
  }

  /** A replica that is not ready may show an old backlog. */
  boolean flushed() {
    return replicas.stream()
        .allMatch(replica -> replica.backlogIsEmpty() && replica.unready().isEmpty());
  }

  @Override
  public void close() {
    reporter.close();
    engines.values().forEach(BudgetClient::close);
    replicas.forEach(RelayedReplica::close);
    redis.close();
  }
}

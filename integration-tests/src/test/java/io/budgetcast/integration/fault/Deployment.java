package io.budgetcast.integration.fault;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Supplier;

/** The sites of one seed, on one keyspace. There are at most two at a time. */
final class Deployment implements AutoCloseable {
  private final Topology topology;
  final Product product;
  final int cassandraPort;
  final String keyspace;
  final Path folder;

  /** Whoever edits holds it for reading, so that a rollback knows which edits it has undone. */
  final ReadWriteLock edits = new ReentrantReadWriteLock(true);

  private final List<Site> sites = new CopyOnWriteArrayList<>();

  Deployment(Topology topology, Product product, int cassandraPort, String keyspace, Path folder) {
    this.topology = topology;
    this.product = product;
    this.cassandraPort = cassandraPort;
    this.keyspace = keyspace;
    this.folder = folder;
  }

  /** Starts the first sites, each with the other as its peer. */
  void start() {
    topology.firstSites().forEach(this::add);
    for (Site site : sites) {
      sites.stream().filter(other -> other != site).forEach(site.peers::add);
    }
    Threads.forEach(sites, site -> Threads.forEach(site.replicas, site::start));
    for (RelayedReplica replica : replicas()) {
      Waiting.until(replica.id + " is ready", () -> replica.unready().isEmpty());
      // The driver has a socket for control, and at least one for queries. If it had followed the
      // node's own address for those, taking the relay away would take nothing away.
      Waiting.until(
          replica.id + " queries Cassandra through its relay",
          () -> replica.toCassandra.workingSockets().size() >= 2);
    }
  }

  /** Starts a site's Redis, and leaves its replicas to the caller. */
  Site add(String name) {
    Path redisFolder = folder.resolve(name);
    SiteRedis redis =
        switch (topology.layout()) {
          case SINGLE -> new SingleRedis(redisFolder);
          case SENTINEL -> new SentinelRedis(redisFolder);
          case CLUSTER -> new ClusterRedis(redisFolder);
        };
    try {
      redis.start();
    } catch (RuntimeException e) {
      redis.close();
      throw e;
    }
    Site site =
        new Site(
            name,
            redis,
            ReplicaId.allOf(name).stream()
                .map(id -> new RelayedReplica(id, product, cassandraPort, folder))
                .toList(),
            keyspace,
            topology.flushEveryMillis());
    sites.add(site);
    return site;
  }

  void remove(Site site) {
    sites.remove(site);
    site.close();
  }

  <T> T editing(Supplier<T> edit) {
    edits.readLock().lock();
    try {
      return edit.get();
    } finally {
      edits.readLock().unlock();
    }
  }

  List<Site> sites() {
    return List.copyOf(sites);
  }

  Site site(String name) {
    return sites.stream().filter(site -> site.name.equals(name)).findFirst().orElseThrow();
  }

  List<RelayedReplica> replicas() {
    return sites.stream().flatMap(site -> site.replicas.stream()).toList();
  }

  @Override
  public void close() {
    sites.forEach(this::remove);
  }
}

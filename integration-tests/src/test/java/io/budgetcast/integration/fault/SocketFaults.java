package io.budgetcast.integration.fault;

import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;

/** Closes one socket or silences it for ever. Nothing here is healed: that is the product's job. */
final class SocketFaults {
  private static final Duration WAIT_FOR_SOCKET = Duration.ofSeconds(5);

  private final Deployment deployment;
  private final Journal journal;

  SocketFaults(Deployment deployment, Journal journal) {
    this.deployment = deployment;
    this.journal = journal;
  }

  /**
   * @param alone whether no other fault can explain that the socket is missing
   */
  void closeDataSocket(PlannedFault fault, boolean alone) {
    long from = journal.now();
    Supplier<List<RelayedSocket>> dataSockets =
        () -> toRedis(fault).stream().filter(RelayedSocket::carriedBatches).toList();
    if (alone) {
      Waiting.until(
          fault.replica() + " has a socket to Redis that carried a source's name",
          () -> !dataSockets.get().isEmpty());
    }
    if (strike(fault, "that carries batches to Redis", dataSockets, false)) {
      journal.impaired(fault.replica(), Impairment.Kind.REDIS_AWAY, from);
    }
  }

  void breakRedisSocket(PlannedFault fault) {
    long from = journal.now();
    if (strike(fault, "to Redis", () -> toRedis(fault), silent(fault))) {
      journal.impaired(
          fault.replica(),
          silent(fault) ? Impairment.Kind.REDIS_SOCKET_SILENT : Impairment.Kind.REDIS_AWAY,
          from);
    }
  }

  void breakCassandraSocket(PlannedFault fault) {
    long from = journal.now();
    if (strike(fault, "to Cassandra", replica(fault).toCassandra::workingSockets, silent(fault))) {
      journal.impaired(
          fault.replica(),
          silent(fault) ? Impairment.Kind.CASSANDRA_SOCKET_SILENT : Impairment.Kind.CASSANDRA_AWAY,
          from);
    }
  }

  void breakTrackerSocket(PlannedFault fault) {
    strike(fault, "from a tracker", replica(fault).fromTrackers::workingSockets, silent(fault));
  }

  void breakPeerSocket(PlannedFault fault) {
    long from = journal.now();
    Site site = deployment.site(fault.site());
    Supplier<List<RelayedSocket>> sockets =
        () -> site.replicas.stream().flatMap(r -> r.fromPeers.workingSockets().stream()).toList();
    if (strike(fault, "or its sibling, from another site", sockets, silent(fault))) {
      for (Site other : deployment.sites()) {
        if (other != site) {
          journal.impairedAll(other.name, Impairment.Kind.FORWARDING_BROKEN, from);
        }
      }
    }
  }

  private boolean strike(
      PlannedFault fault, String which, Supplier<List<RelayedSocket>> candidates, boolean silent) {
    Waiting.within(WAIT_FOR_SOCKET, () -> !candidates.get().isEmpty());
    List<RelayedSocket> sockets = candidates.get();
    if (sockets.isEmpty()) {
      journal.step("skipped: there is no socket of " + fault.replica() + " " + which);
      return false;
    }
    int index = fault.variants().split().nextInt(sockets.size());
    if (silent) {
      sockets.get(index).silence();
    } else {
      sockets.get(index).close();
    }
    journal.step(
        "%s socket %d of %d of %s %s"
            .formatted(
                silent ? "silence" : "close", index + 1, sockets.size(), fault.replica(), which));
    return true;
  }

  private static boolean silent(PlannedFault fault) {
    return fault.variants().nextBoolean();
  }

  private List<RelayedSocket> toRedis(PlannedFault fault) {
    return deployment.site(fault.site()).redis.socketsOf(fault.replica().toString());
  }

  private RelayedReplica replica(PlannedFault fault) {
    return deployment.site(fault.site()).replica(fault.replica().number());
  }
}

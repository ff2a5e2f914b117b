package io.budgetcast.server.cassandra;

import io.budgetcast.server.access.TlsFiles;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * How to reach Cassandra and what to ask it. An empty text or list stands for the default.
 *
 * @param microsPerUnit how many micros an amount of 1 is, in the user's own queries
 * @param ledger whether the tables of the ledger and the sites are needed
 * @param rates whether those that pass rates rest on are, since a reporting delay has been set
 */
public record CassandraSettings(
    List<InetSocketAddress> contactPoints,
    String localDatacenter,
    String keyspace,
    Map<String, Integer> replication,
    String consistency,
    String username,
    String password,
    @Nullable TlsFiles tls,
    Duration timeout,
    int readsInFlight,
    String budgetQuery,
    List<String> spendQueries,
    String budgetRangeQuery,
    List<String> spendRangeQueries,
    String membersQuery,
    Duration keepHistory,
    long microsPerUnit,
    boolean ledger,
    boolean rates) {

  /** Whether a read shows every write that was acknowledged in the same data centre. */
  boolean readsOwnWrites() {
    return consistency.endsWith("QUORUM") || consistency.equals("ALL");
  }

  /** With queries of its own for all that it reads, a replica can do without the keyspace. */
  boolean needsKeyspace() {
    return budgetQuery.isEmpty()
        || spendQueries.isEmpty()
        || !membersQuery.isEmpty()
        || ledger
        || rates;
  }

  /** For a command that works on the whole keyspace, and may wait longer than a status can. */
  CassandraSettings forCommand() {
    return new CassandraSettings(
        contactPoints,
        localDatacenter,
        keyspace,
        replication,
        consistency,
        username,
        password,
        tls,
        Collections.max(List.of(timeout, Duration.ofSeconds(30))),
        readsInFlight,
        "",
        List.of(),
        "",
        List.of(),
        "",
        keepHistory,
        microsPerUnit,
        true,
        false);
  }

  /** The contact points, and nothing that must stay out of a log. */
  @Override
  public String toString() {
    return contactPoints.stream()
        .map(point -> point.getHostString() + ":" + point.getPort())
        .collect(Collectors.joining(","));
  }
}

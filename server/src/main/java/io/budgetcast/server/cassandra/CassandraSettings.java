package io.budgetcast.server.cassandra;

import io.budgetcast.server.access.TlsFiles;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * How to reach Cassandra and what to ask it. An empty text or list stands for the default.
 *
 * @param microsPerUnit how many micros an amount of 1 is, in the user's own queries
 * @param ledger whether the tables of the ledger and the sites are needed
 * @param rates whether the table of held ads' rates is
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

  /** The contact points, and nothing that must stay out of a log. */
  @Override
  public String toString() {
    return contactPoints.stream()
        .map(point -> point.getHostString() + ":" + point.getPort())
        .collect(Collectors.joining(","));
  }
}

package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.AllNodesFailedException;
import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.CqlSessionBuilder;
import com.datastax.oss.driver.api.core.auth.AuthenticationException;
import com.datastax.oss.driver.api.core.config.DefaultDriverOption;
import com.datastax.oss.driver.api.core.config.DriverConfigLoader;
import com.datastax.oss.driver.api.core.metadata.Node;
import com.datastax.oss.driver.api.core.ssl.ProgrammaticSslEngineFactory;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Opens driver sessions. */
public final class Sessions {
  private Sessions() {}

  /** Blocks until it is connected, or throws {@link CassandraException}. */
  public static CqlSession open(CassandraSettings settings) {
    CqlSessionBuilder builder =
        CqlSession.builder().withConfigLoader(config(settings)).withApplicationName("budgetcast");
    if (!settings.localDatacenter().isEmpty()) {
      builder.withLocalDatacenter(settings.localDatacenter());
    }
    if (!settings.username().isEmpty()) {
      builder.withAuthCredentials(settings.username(), settings.password());
    }
    if (settings.tls() != null) {
      try {
        builder.withSslEngineFactory(
            new ProgrammaticSslEngineFactory(settings.tls().load(), null, true, false));
      } catch (IllegalArgumentException e) {
        throw CassandraException.wrongSetting("tls", String.valueOf(e.getMessage()));
      }
    }
    CqlSession session;
    try {
      session = builder.addContactPoints(resolve(settings)).build();
    } catch (AllNodesFailedException e) {
      throw explain(e, settings);
    } catch (IllegalStateException e) {
      // The contact points are in several data centres, so the local one cannot be inferred.
      throw CassandraException.wrongSetting("local-datacenter", String.valueOf(e.getMessage()));
    }
    Set<String> datacenters = datacenters(session);
    if (!settings.localDatacenter().isEmpty()
        && !datacenters.contains(settings.localDatacenter())) {
      session.close();
      throw CassandraException.wrongSetting(
          "local-datacenter",
          "the cluster has no \"" + settings.localDatacenter() + "\", only " + datacenters);
    }
    return session;
  }

  static Set<String> datacenters(CqlSession session) {
    return session.getMetadata().getNodes().values().stream()
        .map(Node::getDatacenter)
        .filter(Objects::nonNull)
        .collect(Collectors.toCollection(TreeSet::new));
  }

  private static List<InetSocketAddress> resolve(CassandraSettings settings) {
    List<InetSocketAddress> addresses = new ArrayList<>();
    List<String> unknown = new ArrayList<>();
    for (InetSocketAddress point : settings.contactPoints()) {
      try {
        for (InetAddress address : InetAddress.getAllByName(point.getHostString())) {
          addresses.add(new InetSocketAddress(address, point.getPort()));
        }
      } catch (UnknownHostException e) {
        unknown.add(point.getHostString());
      }
    }
    if (addresses.isEmpty()) {
      throw CassandraException.notReady("cannot resolve the Cassandra hosts " + unknown);
    }
    return addresses;
  }

  private static CassandraException explain(
      AllNodesFailedException failure, CassandraSettings settings) {
    List<Throwable> errors =
        failure.getAllErrors().values().stream().flatMap(List::stream).toList();
    if (!errors.isEmpty() && errors.stream().allMatch(Sessions::credentialsAreWrong)) {
      return CassandraException.wrongSetting(
          "username", "Cassandra at " + settings + " refused the user name or password");
    }
    Throwable cause = errors.isEmpty() ? failure : errors.get(0);
    while (cause.getCause() != null || cause.getSuppressed().length > 0) {
      cause =
          cause.getSuppressed().length > 0
              ? cause.getSuppressed()[0]
              : Objects.requireNonNull(cause.getCause());
    }
    return CassandraException.notReady(
        "cannot reach Cassandra at "
            + settings
            + ": "
            + Objects.toString(cause.getMessage(), cause.getClass().getSimpleName()));
  }

  /** A node that cannot read {@code system_auth} fails a login too, but in other words. */
  private static boolean credentialsAreWrong(Throwable error) {
    String message = String.valueOf(error.getMessage());
    return error instanceof AuthenticationException
        && Stream.of("incorrect", "requires authentication", "not permitted to log in")
            .anyMatch(message::contains);
  }

  private static DriverConfigLoader config(CassandraSettings settings) {
    return DriverConfigLoader.programmaticBuilder()
        .withString(
            DefaultDriverOption.LOAD_BALANCING_POLICY_CLASS, "DcInferringLoadBalancingPolicy")
        .withString(DefaultDriverOption.REQUEST_CONSISTENCY, settings.consistency())
        .withDuration(DefaultDriverOption.REQUEST_TIMEOUT, settings.timeout())
        // A page of budgets has more tombstones than Cassandra warns of, one for each empty column.
        .withBoolean(DefaultDriverOption.REQUEST_LOG_WARNINGS, false)
        // Nothing here writes a counter, so every statement may be repeated.
        .withBoolean(DefaultDriverOption.REQUEST_DEFAULT_IDEMPOTENCE, true)
        // With client timestamps, one replica's fast clock would make the others' later writes
        // lose.
        .withString(DefaultDriverOption.TIMESTAMP_GENERATOR_CLASS, "ServerSideTimestampGenerator")
        .withDuration(DefaultDriverOption.RECONNECTION_BASE_DELAY, Duration.ofMillis(250))
        .withDuration(DefaultDriverOption.RECONNECTION_MAX_DELAY, Duration.ofSeconds(2))
        // A socket that has gone silent is replaced after these two times together.
        .withDuration(DefaultDriverOption.HEARTBEAT_INTERVAL, Duration.ofSeconds(1))
        .withDuration(DefaultDriverOption.HEARTBEAT_TIMEOUT, settings.timeout().plusSeconds(2))
        .withInt(
            DefaultDriverOption.CONNECTION_MAX_REQUESTS,
            Math.min(32_000, Math.max(1024, 4 * settings.readsInFlight())))
        .withDuration(DefaultDriverOption.METADATA_SCHEMA_WINDOW, Duration.ofMillis(50))
        .withInt(
            DefaultDriverOption.NETTY_IO_SIZE,
            Math.max(1, Runtime.getRuntime().availableProcessors() / 2))
        .withInt(DefaultDriverOption.NETTY_IO_SHUTDOWN_QUIET_PERIOD, 0)
        .withInt(DefaultDriverOption.NETTY_ADMIN_SHUTDOWN_QUIET_PERIOD, 0)
        .withBoolean(DefaultDriverOption.NETTY_DAEMON, true)
        .build();
  }
}

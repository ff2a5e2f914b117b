package io.budgetcast.server.redis;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Throwables;
import io.budgetcast.server.access.TlsFiles;
import io.budgetcast.server.limit.Refusal;
import io.lettuce.core.ClientOptions;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisException;
import io.lettuce.core.RedisURI;
import io.lettuce.core.SocketOptions;
import io.lettuce.core.SslOptions;
import io.lettuce.core.TimeoutOptions;
import io.lettuce.core.api.StatefulConnection;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.cluster.ClusterClientOptions;
import io.lettuce.core.cluster.ClusterTopologyRefreshOptions;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.cluster.SlotHash;
import io.lettuce.core.cluster.api.StatefulRedisClusterConnection;
import io.lettuce.core.cluster.api.async.RedisClusterAsyncCommands;
import io.lettuce.core.cluster.models.partitions.RedisClusterNode;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.pubsub.RedisPubSubAdapter;
import io.lettuce.core.pubsub.StatefulRedisPubSubConnection;
import io.lettuce.core.resource.ClientResources;
import io.lettuce.core.resource.DefaultClientResources;
import io.netty.resolver.DefaultAddressResolverGroup;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The connections to Redis, whether it is single, behind Sentinel or a Cluster.
 *
 * <p>They are opened and given up together, and Lettuce's own reconnection is off. So no command is
 * replayed unseen, the master is looked up anew after any trouble, and a subscription cannot lapse
 * and resume without its owner knowing.
 */
public final class Redis implements AutoCloseable {
  /** {@code data} finds the master of any key by itself. */
  public record Connections(
      List<StatefulConnection<byte[], byte[]>> sockets,
      RedisClusterAsyncCommands<byte[], byte[]> data,
      List<Master> masters,
      boolean cluster) {

    public Master masterOf(String key) {
      int slot = SlotHash.getSlot(Script.bytes(key));
      for (Master master : masters) {
        if (master.holds(slot)) {
          return master;
        }
      }
      throw new RedisException("no master of the Cluster serves slot " + slot);
    }

    /** Blocks, and throws if a socket for commands is closed or silent. */
    public void inspect() {
      masters.forEach(Master::inspect);
    }
  }

  private static final int MOST_COMMANDS = 100_000;

  private final RedisSettings settings;
  private final ClientResources resources;
  private final RedisClient single;
  private volatile @Nullable RedisClusterClient cluster;
  private volatile @Nullable Connections open;
  private volatile String lastProblem = "not connected to Redis yet";

  public Redis(RedisSettings settings) {
    this.settings = settings;
    resources =
        DefaultClientResources.builder()
            .ioThreadPoolSize(2)
            .computationThreadPoolSize(2)
            // The system's resolver, as for Cassandra.
            .addressResolverGroup(DefaultAddressResolverGroup.INSTANCE)
            .build();
    single = RedisClient.create(resources, settings.uri());
  }

  public String channel() {
    return settings.prefix() + ":news";
  }

  public @Nullable Connections connections() {
    return open;
  }

  public String lastProblem() {
    return lastProblem;
  }

  /** Blocks until {@code listener} hears the channel, or throws {@link RedisException}. */
  public Connections connect(Consumer<byte[]> listener) {
    List<StatefulConnection<byte[], byte[]>> sockets = new ArrayList<>();
    try {
      // The options hold the TLS files, which are thus read again.
      single.setOptions(options());
      Connections fresh = null;
      StatefulRedisPubSubConnection<byte[], byte[]> subscriber;
      if (cluster == null) {
        StatefulRedisConnection<byte[], byte[]> first =
            kept(single.connect(ByteArrayCodec.INSTANCE), sockets);
        if (ServerInfo.parse(first.sync().info()).cluster()) {
          // Lettuce would only say that it has found no topology.
          String unused = first.sync().clusterNodes();
        } else {
          Master master =
              new Master(
                  first, kept(single.connect(ByteArrayCodec.INSTANCE), sockets), slot -> true);
          fresh = new Connections(sockets, first.async(), List.of(master), false);
        }
      }
      if (fresh != null) {
        subscriber = kept(single.connectPubSub(ByteArrayCodec.INSTANCE), sockets);
      } else {
        RedisClusterClient nodes = cluster();
        fresh = connectToMasters(nodes, sockets);
        subscriber = kept(nodes.connectPubSub(ByteArrayCodec.INSTANCE), sockets);
      }
      subscriber.addListener(
          new RedisPubSubAdapter<>() {
            @Override
            public void message(byte[] channel, byte[] message) {
              listener.accept(message);
            }
          });
      subscriber.sync().subscribe(Script.bytes(channel()));
      Permissions.check(fresh.data(), settings.prefix(), channel());
      open = fresh;
      return fresh;
    } catch (RuntimeException e) {
      closeAll(sockets);
      throw e;
    }
  }

  private static Connections connectToMasters(
      RedisClusterClient nodes, List<StatefulConnection<byte[], byte[]>> sockets) {
    StatefulRedisClusterConnection<byte[], byte[]> data =
        kept(nodes.connect(ByteArrayCodec.INSTANCE), sockets);
    StatefulRedisClusterConnection<byte[], byte[]> control =
        kept(nodes.connect(ByteArrayCodec.INSTANCE), sockets);
    List<Master> masters = new ArrayList<>();
    for (RedisClusterNode node : nodes.getPartitions()) {
      if (!node.hasNoSlots()) {
        RedisURI uri = node.getUri();
        masters.add(
            new Master(
                data.getConnection(uri.getHost(), uri.getPort()),
                control.getConnection(uri.getHost(), uri.getPort()),
                node::hasSlot));
      }
    }
    return new Connections(sockets, data.async(), masters, true);
  }

  /** The words for a failure that no further attempt will mend, since a setting causes it. */
  public Optional<String> misconfiguration(Throwable failure) {
    String trace = Throwables.getStackTraceAsString(failure);
    if (trace.contains("WRONGPASS") || trace.contains("NOAUTH")) {
      return Optional.of(
          trace.contains("Cannot connect to a Redis Sentinel")
              ? "the Sentinels at "
                  + settings
                  + " refused the user name or password; see budgetcast.redis.sentinel"
              : "Redis at " + settings + " refused the user name or password");
    }
    return trace
        .lines()
        .filter(line -> line.contains("NOPERM "))
        .findFirst()
        .map(
            line ->
                "Redis at "
                    + settings
                    + " denies a permission: "
                    + line.substring(line.indexOf("NOPERM ") + "NOPERM ".length())
                    + "; docs/redis.md has the least ACL, here with ~{"
                    + settings.prefix()
                    + ":*}:* ~"
                    + settings.prefix()
                    + ":shared:* &"
                    + channel());
  }

  /**
   * Once it has seen the Cluster, any of its nodes will do, and not just the one that the URI
   * names.
   */
  private RedisClusterClient cluster() {
    RedisClusterClient nodes =
        Objects.requireNonNullElseGet(
            cluster, () -> RedisClusterClient.create(resources, settings.uri()));
    cluster = nodes;
    nodes.setOptions(
        ClusterClientOptions.builder(options())
            // Otherwise Lettuce rejects the command that makes it connect to a node.
            .disconnectedBehavior(ClientOptions.DisconnectedBehavior.ACCEPT_COMMANDS)
            .topologyRefreshOptions(
                ClusterTopologyRefreshOptions.builder()
                    .enablePeriodicRefresh(Duration.ofSeconds(10))
                    .build())
            .build());
    nodes.refreshPartitions();
    return nodes;
  }

  private static void closeAll(List<StatefulConnection<byte[], byte[]>> sockets) {
    for (StatefulConnection<byte[], byte[]> socket : sockets) {
      Future<?> unused = socket.closeAsync();
    }
  }

  private static <T extends StatefulConnection<byte[], byte[]>> T kept(
      T socket, List<StatefulConnection<byte[], byte[]>> sockets) {
    sockets.add(socket);
    return socket;
  }

  /** Until the next connection, everything fails at once with this cause. */
  public void disconnect(String problem) {
    lastProblem = problem;
    Connections current = open;
    open = null;
    if (current != null) {
      closeAll(current.sockets());
    }
  }

  /** Any failure becomes a {@link Refusal} that says to try again. */
  public <T> CompletionStage<T> call(Function<Connections, CompletionStage<T>> command) {
    Connections current = open;
    if (current == null) {
      return CompletableFuture.failedFuture(Refusal.unavailable(lastProblem));
    }
    return CompletableFuture.completedFuture(current)
        .thenCompose(command)
        .exceptionallyCompose(
            failure -> CompletableFuture.failedFuture(Refusal.unavailable(describe(failure))));
  }

  public CompletionStage<Script.Reply> run(Script script, List<String> keys, List<?> arguments) {
    return call(redis -> script.run(redis.data(), keys, arguments));
  }

  /** Runs a script on the upkeep socket of its keys' master. It blocks. */
  public Script.Reply runControl(Script script, List<String> keys, List<?> arguments) {
    return call(redis -> script.run(redis.masterOf(keys.get(0)).control(), keys, arguments))
        .toCompletableFuture()
        .join();
  }

  public String describe(Throwable failure) {
    Throwable cause = Throwables.getRootCause(failure);
    return cause instanceof Refusal
        ? String.valueOf(cause.getMessage())
        : "Redis at "
            + settings
            + " failed: "
            + Objects.toString(cause.getMessage(), cause.getClass().getSimpleName());
  }

  private ClientOptions options() {
    SslOptions.Builder ssl = SslOptions.builder().jdkSslProvider();
    TlsFiles tls = settings.tls();
    if (tls != null) {
      ssl.trustManager(tls.trustManagers()).keyManager(tls.keyManagers());
    }
    return ClientOptions.builder()
        .autoReconnect(false)
        .requestQueueSize(MOST_COMMANDS)
        .socketOptions(SocketOptions.builder().connectTimeout(settings.uri().getTimeout()).build())
        .timeoutOptions(TimeoutOptions.enabled())
        .sslOptions(ssl.build())
        .build();
  }

  @Override
  public void close() {
    disconnect("this replica has stopped");
    Stream.of(single, cluster)
        .filter(Objects::nonNull)
        .forEach(client -> client.shutdown(0, 1, SECONDS));
    Future<?> unused = resources.shutdown(0, 1, SECONDS);
  }
}

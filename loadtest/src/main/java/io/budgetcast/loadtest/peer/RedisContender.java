package io.budgetcast.loadtest.peer;

import com.github.benmanes.caffeine.cache.Cache;
import io.budgetcast.stores.Child;
import io.budgetcast.stores.Ports;
import io.lettuce.core.KeyValue;
import io.lettuce.core.RedisClient;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.pubsub.RedisPubSubAdapter;
import io.lettuce.core.pubsub.StatefulRedisPubSubConnection;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;

/**
 * A key for each ad and one channel for changes, through Lettuce, with nothing kept on disk. The
 * changes of one write are packed into one message, in a format of the team's own.
 */
public final class RedisContender implements Contender {
  static final String CHANNEL = "changes";

  private final Child server;
  private final RedisClient client;
  final StatefulRedisConnection<String, String> writer;

  public RedisContender() {
    this(false);
  }

  RedisContender(boolean appendOnly) {
    int port = Ports.free();
    server =
        Peers.start(
            "redis-server",
            "redis-server",
            port,
            "--bind",
            Ports.LOOPBACK,
            "--port",
            "" + port,
            "--save",
            "",
            "--appendonly",
            appendOnly ? "yes" : "no",
            "--tcp-backlog",
            "4096");
    client = RedisClient.create("redis://" + Ports.LOOPBACK + ":" + port);
    writer = client.connect();
    writer.setAutoFlushCommands(false);
  }

  @Override
  public String name() {
    return "Redis";
  }

  @Override
  public CompletableFuture<?> write(long[] ads, boolean available) {
    String flag = available ? "1" : "0";
    Map<String, String> keys = new HashMap<>();
    Arrays.stream(ads).forEach(ad -> keys.put(Long.toString(ad), flag));
    Future<?> unused = writer.async().mset(keys);
    CompletableFuture<?> last =
        writer
            .async()
            .publish(CHANNEL, flag + String.join(",", keys.keySet()))
            .toCompletableFuture();
    writer.flushCommands();
    return last;
  }

  /** RESP3 lets one connection subscribe and read, and both commands go out together. */
  @Override
  public Runnable connect(long[] ads, Cache cache) {
    Peers.Flags flags = new Peers.Flags(ads.length, cache);
    StatefulRedisPubSubConnection<String, String> connection = client.connectPubSub();
    connection.addListener(
        new RedisPubSubAdapter<>() {
          @Override
          public void message(String channel, String message) {
            for (int from = 1; from < message.length(); ) {
              int comma = message.indexOf(',', from);
              int to = comma < 0 ? message.length() : comma;
              flags.set(Long.parseLong(message, from, to, 10), message.charAt(0) == '1');
              from = to + 1;
            }
          }
        });
    connection.async().subscribe(CHANNEL).toCompletableFuture().join();
    List<KeyValue<String, String>> values =
        connection.sync().mget(Arrays.stream(ads).mapToObj(Long::toString).toArray(String[]::new));
    for (int i = 0; i < ads.length; i++) {
      flags.setIfAbsent(ads[i], values.get(i).getValue().equals("1"));
    }
    return connection::close;
  }

  @Override
  public void close() {
    client.shutdown(Duration.ZERO, Duration.ofSeconds(5));
    server.kill();
  }
}

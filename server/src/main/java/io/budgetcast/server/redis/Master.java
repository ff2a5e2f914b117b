package io.budgetcast.server.redis;

import io.lettuce.core.RedisException;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.cluster.api.async.RedisClusterAsyncCommands;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.IntPredicate;

/**
 * Two sockets to one master. Neither follows a redirection or reconnects, so a command reaches the
 * server that {@link #info} describes, or none.
 */
public final class Master {
  private final StatefulRedisConnection<byte[], byte[]> data;
  private final StatefulRedisConnection<byte[], byte[]> control;
  private final IntPredicate slots;
  private volatile ServerInfo info;
  private volatile boolean answeredSincePing;
  private CompletableFuture<String> ping;

  /** Blocks, and throws {@link RedisException} if the sockets do not reach one server. */
  Master(
      StatefulRedisConnection<byte[], byte[]> data,
      StatefulRedisConnection<byte[], byte[]> control,
      IntPredicate slots) {
    this.data = data;
    this.control = control;
    this.slots = slots;
    info = ServerInfo.parse(control.sync().info());
    if (!ServerInfo.parse(data.sync().info()).process().equals(info.process())) {
      throw new RedisException("two connections to its address reached different servers");
    }
    ping = CompletableFuture.completedFuture(data.sync().ping());
  }

  boolean holds(int slot) {
    return slots.test(slot);
  }

  /** As of the last inspection. */
  public ServerInfo info() {
    return info;
  }

  /** Runs a script on the socket for batches and reads. */
  public CompletionStage<Script.Reply> run(Script script, List<String> keys, List<?> arguments) {
    return script
        .run(data.async(), keys, arguments)
        .thenApply(
            reply -> {
              answeredSincePing = true;
              return reply;
            });
  }

  /** The socket for upkeep, so that a queue of batches cannot look like an outage. */
  public RedisClusterAsyncCommands<byte[], byte[]> control() {
    return control.async();
  }

  /**
   * Renews {@link #info}, and throws if either socket is dead. A ping may wait behind many batches,
   * so its answer is taken at a later inspection, and any other answer will do in its place.
   */
  void inspect() {
    if (!data.isOpen() || !control.isOpen()) {
      throw new RedisException("it closed a connection");
    }
    if (ping.isDone()) {
      if (!answeredSincePing) {
        String unused = ping.join();
      }
      answeredSincePing = false;
      ping = data.async().ping().toCompletableFuture();
    }
    info = ServerInfo.parse(control.sync().info());
  }
}

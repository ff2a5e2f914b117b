package io.budgetcast.server.redis;

import io.lettuce.core.RedisException;
import io.lettuce.core.cluster.api.async.RedisClusterAsyncCommands;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Tries every command that a replica needs, so that a missing one shows before any spend does. */
final class Permissions {
  private static final Script PROBE = new Script(Permissions.class, "permissions");

  private Permissions() {}

  /** Blocks, and throws {@link RedisException}, whose message has NOPERM if something is denied. */
  static void check(
      RedisClusterAsyncCommands<byte[], byte[]> redis, String prefix, String channel) {
    for (String key : List.of("{" + prefix + ":0}:probe", prefix + ":shared:probe")) {
      // The script is sent whole and then by its digest, which are two commands.
      PROBE.send(redis, List.of(key), List.of(channel)).toCompletableFuture().join();
      Script.Reply denied =
          PROBE.run(redis, List.of(key), List.of(channel)).toCompletableFuture().join();
      if (denied.size() > 0) {
        throw new RedisException(
            IntStream.range(0, denied.size())
                .mapToObj(denied::text)
                .collect(Collectors.joining(" ", "NOPERM its user lacks ", "")));
      }
    }
  }
}

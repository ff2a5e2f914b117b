package io.budgetcast.cli;

import io.budgetcast.cli.operate.CommandFailure;
import io.budgetcast.server.cassandra.Schema;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.stores.LocalCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.LocalStoreException;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** The local stores with the schema applied. They stop when this process does. */
final class Stores implements AutoCloseable {
  private final LocalCassandra cassandra;
  private final LocalRedis redis;

  Stores(Path folder, int cqlPort, int redisPort) {
    cassandra = new LocalCassandra(folder.resolve("cassandra"), cqlPort, "");
    redis = new LocalRedis(folder.resolve("redis"), redisPort, "--appendfsync", "always");
  }

  void start() {
    try {
      // Cassandra goes first, since it notices a folder that is in use.
      redis.checkPort();
      cassandra.start();
      redis.start();
    } catch (LocalStoreException e) {
      throw new CommandFailure(CommandFailure.FAILED, e.getMessage());
    }
    Schema.apply(Settings.cassandra(SettingsSources.merge(null, Map.of(), settings())));
  }

  /** What a replica needs in order to use them. */
  Map<String, String> settings() {
    return Map.of("cassandra.contact-points", cassandra.address(), "redis.uri", redis.uri());
  }

  /** Completes when a store has ended. */
  CompletableFuture<?> ended() {
    return CompletableFuture.anyOf(
        cassandra.child().process().onExit(), redis.child().process().onExit());
  }

  @Override
  public void close() {
    redis.close();
    cassandra.close();
  }
}

package io.budgetcast.cli;

import io.budgetcast.cli.operate.CommandFailure;
import io.budgetcast.server.cassandra.Schema;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.stores.LocalCassandra;
import io.budgetcast.stores.LocalKafka;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.LocalStoreException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The local stores with the schema applied. They stop when this process does. */
final class Stores implements AutoCloseable {
  private final LocalCassandra cassandra;
  private final LocalRedis redis;
  private final @Nullable LocalKafka kafka;

  /** Without a port for Kafka, there is no broker. */
  Stores(Path folder, int cqlPort, int redisPort, @Nullable Integer kafkaPort) {
    kafka = kafkaPort == null ? null : new LocalKafka(folder.resolve("kafka"), kafkaPort);
    cassandra = new LocalCassandra(folder.resolve("cassandra"), cqlPort, "");
    redis = new LocalRedis(folder.resolve("redis"), redisPort, "--appendfsync", "always");
  }

  void start() {
    try {
      // Cassandra goes first, since it notices a folder that is in use.
      redis.checkPort();
      kafka().ifPresent(LocalKafka::checkPort);
      cassandra.start();
      redis.start();
      kafka().ifPresent(LocalKafka::start);
    } catch (LocalStoreException e) {
      throw new CommandFailure(CommandFailure.FAILED, e.getMessage());
    }
    Schema.apply(Settings.cassandra(SettingsSources.merge(null, Map.of(), settings())));
  }

  /** What a replica needs in order to use them. */
  Map<String, String> settings() {
    return Map.of("cassandra.contact-points", cassandra.address(), "redis.uri", redis.uri());
  }

  Optional<LocalKafka> kafka() {
    return Optional.ofNullable(kafka);
  }

  /** Completes when a store has ended. */
  CompletableFuture<?> ended() {
    return CompletableFuture.anyOf(
        cassandra.child().process().onExit(),
        redis.child().process().onExit(),
        kafka == null ? new CompletableFuture<>() : kafka.child().process().onExit());
  }

  @Override
  public void close() {
    kafka().ifPresent(LocalKafka::close);
    redis.close();
    cassandra.close();
  }
}

package io.budgetcast.cli;

import io.budgetcast.cli.operate.CommandFailure;
import io.budgetcast.server.cassandra.Schema;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.stores.LocalCassandra;
import io.budgetcast.stores.LocalKafka;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.LocalStoreException;
import io.budgetcast.stores.Ports;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** The local stores with the schema applied. They stop when this process does. */
final class Stores implements AutoCloseable {
  private final LocalCassandra cassandra;
  private final LocalRedis redis;
  private final @Nullable LocalKafka kafka;

  /**
   * Every port that the stores open, all on loopback. Without one for Kafka, there is no broker.
   */
  record Listeners(int cql, int storage, int redis, @Nullable Integer kafka, int controller) {
    /** Takes any free ports for those that no client uses. */
    Listeners(int cql, int redis, @Nullable Integer kafka) {
      this(cql, Ports.free(), redis, kafka, Ports.free());
    }
  }

  Stores(Path folder, Listeners ports) {
    Integer kafkaPort = ports.kafka();
    kafka =
        kafkaPort == null
            ? null
            : new LocalKafka(
                folder.resolve("kafka"), kafkaPort, ports.controller(), UnaryOperator.identity());
    cassandra = new LocalCassandra(folder.resolve("cassandra"), ports.cql(), ports.storage(), "");
    redis = new LocalRedis(folder.resolve("redis"), ports.redis(), "--appendfsync", "always");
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

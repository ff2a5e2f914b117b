package io.budgetcast.server.kafka;

import com.google.common.collect.ImmutableSet;
import io.budgetcast.server.kafka.decode.RegistrySettings;
import io.budgetcast.server.kafka.mapping.TopicFormat;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.OffsetDateTime;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.jspecify.annotations.Nullable;

/**
 * What to read from Kafka, and how.
 *
 * @param client the properties of every client, which may hold secrets
 * @param start where a topic is begun that the deployment has never read
 * @param formats of each topic
 * @param registry null for none
 * @param eventIdsFor zero to drop no repeats
 * @param badRecordsTopic empty for none
 */
public record KafkaSettings(
    List<String> topics,
    String group,
    Map<String, String> client,
    Start start,
    Map<String, TopicFormat> formats,
    @Nullable RegistrySettings registry,
    Duration eventIdsFor,
    String badRecordsTopic,
    Duration maxLag) {
  /** The first record at or after an epoch millisecond. */
  public record Start(long millis) {
    public static final Start EARLIEST = new Start(Long.MIN_VALUE);
    public static final Start LATEST = new Start(Long.MAX_VALUE);

    /** Reads "earliest", "latest" or a time with its offset. */
    public static Optional<Start> parse(String text) {
      try {
        return Optional.of(
            switch (text.strip().toLowerCase(Locale.ROOT)) {
              case "earliest" -> EARLIEST;
              case "latest" -> LATEST;
              default ->
                  new Start(
                      Math.max(0, OffsetDateTime.parse(text.strip()).toInstant().toEpochMilli()));
            });
      } catch (DateTimeException | ArithmeticException e) {
        return Optional.empty();
      }
    }
  }

  /** Counting exactly once depends on these, or they have settings of their own. */
  public static final ImmutableSet<String> FIXED_PROPERTIES =
      ImmutableSet.of(
          "bootstrap.servers",
          "group.id",
          "enable.auto.commit",
          "auto.offset.reset",
          "isolation.level",
          "allow.auto.create.topics",
          "key.deserializer",
          "value.deserializer");

  /** Why a consumer would refuse one of these properties, if it would. */
  public static Optional<String> problemWith(Map<String, String> client) {
    Map<String, Object> all = new HashMap<>(client);
    all.put("key.deserializer", ByteArrayDeserializer.class);
    all.put("value.deserializer", ByteArrayDeserializer.class);
    try {
      Map<String, Object> unused = ConsumerConfig.configDef().parse(all);
      return Optional.empty();
    } catch (KafkaException e) {
      return Optional.ofNullable(e.getMessage());
    }
  }

  @Override
  public String toString() {
    return String.join(", ", topics) + " at " + client.get("bootstrap.servers");
  }
}

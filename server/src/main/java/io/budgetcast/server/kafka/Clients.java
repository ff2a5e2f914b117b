package io.budgetcast.server.kafka;

import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.ClusterResource;
import org.apache.kafka.common.ClusterResourceListener;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/**
 * Makes Kafka's clients. The user's properties go over the preferences here, and under what is
 * fixed.
 */
public final class Clients {
  private Clients() {}

  private static Map<String, Object> properties(
      KafkaSettings settings, Set<String> known, Map<String, String> preferred) {
    Map<String, Object> properties = new HashMap<>(preferred);
    properties.put("enable.metrics.push", "false");
    Set<String> ofAnyClient =
        Sets.union(ConsumerConfig.configNames(), ProducerConfig.configNames());
    properties.putAll(
        Maps.filterKeys(
            settings.client(), name -> known.contains(name) || !ofAnyClient.contains(name)));
    return properties;
  }

  /**
   * {@code onMetadata} is run whenever the consumer has learnt of topics, and so perhaps of a new
   * id.
   */
  public static KafkaConsumer<byte[], byte[]> consumer(
      KafkaSettings settings, Runnable onMetadata) {
    Map<String, Object> properties =
        properties(
            settings,
            ConsumerConfig.configNames(),
            Map.of(
                // Records are garbage after their poll, and a fetch sets the length of a run.
                "max.poll.records",
                "2000",
                "max.partition.fetch.bytes",
                "8388608",
                "fetch.max.bytes",
                "8388608",
                "session.timeout.ms",
                "10000",
                "heartbeat.interval.ms",
                "1000",
                "metadata.max.age.ms",
                "10000",
                "default.api.timeout.ms",
                "5000",
                "partition.assignment.strategy",
                CooperativeStickyAssignor.class.getName()));
    if ("consumer".equalsIgnoreCase(settings.client().get("group.protocol"))) {
      // The broker decides these under that protocol, and the client refuses them.
      properties
          .keySet()
          .removeAll(
              Set.of(
                  "session.timeout.ms", "heartbeat.interval.ms", "partition.assignment.strategy"));
    }
    properties.put("group.id", settings.group());
    return consumer(properties, new MetadataListener(onMetadata));
  }

  /** A consumer that belongs to no group, and so changes nothing by reading. */
  public static KafkaConsumer<byte[], byte[]> browser(KafkaSettings settings) {
    Map<String, Object> properties =
        properties(
            settings,
            ConsumerConfig.configNames(),
            Map.of(
                "max.poll.records", "2000",
                "fetch.max.bytes", "8388608",
                "fetch.max.wait.ms", "50",
                "default.api.timeout.ms", "5000"));
    properties.keySet().removeIf(name -> name.startsWith("group."));
    return consumer(properties, new ByteArrayDeserializer());
  }

  private static KafkaConsumer<byte[], byte[]> consumer(
      Map<String, Object> properties, ByteArrayDeserializer keys) {
    properties.putAll(
        Map.of(
            "enable.auto.commit", "false",
            "auto.offset.reset", "none",
            "isolation.level", "read_committed",
            "allow.auto.create.topics", "false"));
    return new KafkaConsumer<>(properties, keys, new ByteArrayDeserializer());
  }

  /**
   * A deserializer is the one thing that can be given to a consumer as an object and hear of its
   * metadata.
   */
  private static final class MetadataListener extends ByteArrayDeserializer
      implements ClusterResourceListener {
    private final Runnable onMetadata;

    MetadataListener(Runnable onMetadata) {
      this.onMetadata = onMetadata;
    }

    @Override
    public void onUpdate(ClusterResource cluster) {
      onMetadata.run();
    }
  }

  public static Admin admin(KafkaSettings settings) {
    return Admin.create(
        properties(
            settings,
            AdminClientConfig.configNames(),
            Map.of("default.api.timeout.ms", "5000", "request.timeout.ms", "5000")));
  }

  static KafkaProducer<byte[], byte[]> producer(KafkaSettings settings) {
    return new KafkaProducer<>(
        properties(
            settings,
            ProducerConfig.configNames(),
            Map.of("max.block.ms", "1000", "buffer.memory", "8388608")),
        new ByteArraySerializer(),
        new ByteArraySerializer());
  }
}

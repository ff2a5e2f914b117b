package io.budgetcast.server.testing;

import static io.budgetcast.server.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThatCode;

import io.budgetcast.stores.LocalKafka;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.StringSerializer;

/** A real broker, with the clients that a test needs. */
public final class Broker implements AutoCloseable {
  public final LocalKafka kafka;
  public final Admin admin;
  private final KafkaProducer<byte[], byte[]> producer;

  public Broker(LocalKafka kafka) {
    this.kafka = kafka.start();
    admin = Admin.create(Map.of("bootstrap.servers", kafka.address()));
    producer = producerOfBytes(Map.of());
  }

  public KafkaProducer<String, String> producer(Map<String, Object> more) {
    return new KafkaProducer<>(properties(more), new StringSerializer(), new StringSerializer());
  }

  public KafkaProducer<byte[], byte[]> producerOfBytes(Map<String, Object> more) {
    return new KafkaProducer<>(
        properties(more), new ByteArraySerializer(), new ByteArraySerializer());
  }

  private Map<String, Object> properties(Map<String, Object> more) {
    Map<String, Object> properties = new HashMap<>(more);
    properties.put("bootstrap.servers", kafka.address());
    return properties;
  }

  public static <T> T await(KafkaFuture<T> future) {
    return future.toCompletionStage().toCompletableFuture().join();
  }

  /** Returns when every partition has its leader. */
  public void create(String topic, int partitions, Map<String, String> configs) {
    eventually(
        () ->
            assertThatCode(
                    () ->
                        await(
                            admin
                                .createTopics(
                                    List.of(
                                        new NewTopic(topic, partitions, (short) 1)
                                            .configs(configs)))
                                .all()))
                .doesNotThrowAnyException());
    eventually(
        () ->
            assertThatCode(
                    () ->
                        await(
                            admin
                                .listOffsets(
                                    Map.of(
                                        new TopicPartition(topic, partitions - 1),
                                        OffsetSpec.latest()))
                                .all()))
                .doesNotThrowAnyException());
  }

  public static String json(long ad, long micros) {
    return "{\"ad_id\": " + ad + ", \"micros\": " + micros + "}";
  }

  /** Returns when all are stored. */
  public void send(String topic, int partition, String... values) {
    send(
        topic,
        partition,
        Arrays.stream(values).map(value -> value == null ? null : value.getBytes(UTF_8)).toList());
  }

  public void send(String topic, int partition, List<byte[]> values) {
    List<Future<RecordMetadata>> sent =
        values.stream()
            .map(value -> producer.send(new ProducerRecord<>(topic, partition, new byte[1], value)))
            .toList();
    sent.forEach(com.google.common.util.concurrent.Futures::getUnchecked);
  }

  /** The same for a record with a time of its own. */
  public void sendAt(String topic, int partition, Instant time, String value) {
    com.google.common.util.concurrent.Futures.getUnchecked(
        producer.send(
            new ProducerRecord<>(
                topic, partition, time.toEpochMilli(), new byte[1], value.getBytes(UTF_8))));
  }

  /** The settings with which a replica reads the topic from its beginning. */
  public List<String> settings(String topic) {
    return List.of(
        "kafka.brokers=" + kafka.address(), "kafka.topics=" + topic, "kafka.start-from=earliest");
  }

  @Override
  public void close() {
    producer.close(Duration.ZERO);
    admin.close(Duration.ZERO);
    kafka.child().kill();
  }
}

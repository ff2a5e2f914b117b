package io.budgetcast.cli.demo;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.PartitionInfo;
import org.apache.kafka.common.serialization.StringSerializer;

/** Writes each event to a topic, as JSON in the default layout. */
public final class KafkaTracker implements Tracker {
  public static final String TOPIC = "impressions";

  private final KafkaProducer<String, String> producer;
  private volatile boolean failed;

  public KafkaTracker(String broker) {
    producer =
        new KafkaProducer<>(
            Map.of("bootstrap.servers", broker), new StringSerializer(), new StringSerializer());
    // The local broker makes a topic when a producer asks for it.
    List<PartitionInfo> unused = producer.partitionsFor(TOPIC);
  }

  @Override
  public boolean record(long adId, long micros) {
    Future<?> unused =
        producer.send(
            new ProducerRecord<>(TOPIC, "{\"ad_id\": " + adId + ", \"micros\": " + micros + "}"),
            (written, failure) -> {
              if (failure != null) {
                failed = true;
              }
            });
    return true;
  }

  @Override
  public boolean flush() {
    producer.flush();
    return !failed;
  }

  @Override
  public void close() {
    producer.close(Duration.ofSeconds(2));
  }
}

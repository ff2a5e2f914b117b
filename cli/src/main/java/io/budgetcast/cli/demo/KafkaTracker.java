package io.budgetcast.cli.demo;

import com.google.gson.Gson;
import io.budgetcast.server.Replica;
import io.budgetcast.stores.LocalRegistry;
import io.micrometer.core.instrument.Counter;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.avro.Schema;
import org.apache.avro.SchemaBuilder;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.generic.GenericRecordBuilder;
import org.apache.avro.io.EncoderFactory;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.PartitionInfo;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** Writes each event to a topic, as Avro whose schema is in a registry. */
public final class KafkaTracker implements Tracker {
  public static final String TOPIC = "impressions";

  /** The replica must skip it, so that it is not measured as a report of spend. */
  public static final String PROBE_ID = "probe";

  private static final Duration PATIENCE = Duration.ofMinutes(1);
  private static final Schema IMPRESSION =
      SchemaBuilder.record("Impression")
          .fields()
          .requiredLong("ad_id")
          .requiredLong("micros")
          .requiredLong("occurred_at")
          .requiredString("event_id")
          .endRecord();

  private final KafkaProducer<byte[], byte[]> producer;
  private final byte[] prefix;
  private final GenericDatumWriter<GenericRecord> writer = new GenericDatumWriter<>(IMPRESSION);
  private final AtomicLong impressions = new AtomicLong();
  private volatile boolean failed;

  public KafkaTracker(String broker, LocalRegistry registry) {
    int id =
        registry.register(
            TOPIC + "-value", new Gson().toJson(Map.of("schema", IMPRESSION.toString())));
    prefix = ByteBuffer.allocate(1 + Integer.BYTES).put((byte) 0).putInt(id).array();
    producer =
        new KafkaProducer<>(
            Map.of("bootstrap.servers", broker),
            new ByteArraySerializer(),
            new ByteArraySerializer());
    // The local broker makes a topic when a producer asks for it.
    List<PartitionInfo> unused = producer.partitionsFor(TOPIC);
  }

  /**
   * Returns whether the replica has begun to count, after waiting for that. A cold start would else
   * be measured as the delay of reports, and stop ads far below their caps.
   */
  public boolean awaitReader(Replica replica) throws InterruptedException {
    send(1, 0, PROBE_ID);
    Counter read = replica.metrics().counter("budgetcast.kafka.records", "outcome", "skipped");
    for (long end = System.nanoTime() + PATIENCE.toNanos();
        read.count() == 0 && System.nanoTime() - end < 0; ) {
      Thread.sleep(50);
    }
    return read.count() > 0;
  }

  @Override
  public boolean record(long adId, long micros) {
    send(adId, micros, "impression-" + impressions.incrementAndGet());
    return true;
  }

  private void send(long adId, long micros, String id) {
    Future<?> unused =
        producer.send(
            new ProducerRecord<>(TOPIC, encode(adId, micros, id)),
            (written, failure) -> {
              if (failure != null) {
                failed = true;
              }
            });
  }

  private byte[] encode(long adId, long micros, String id) {
    ByteArrayOutputStream value = new ByteArrayOutputStream();
    value.writeBytes(prefix);
    try {
      writer.write(
          new GenericRecordBuilder(IMPRESSION)
              .set("ad_id", adId)
              .set("micros", micros)
              .set("occurred_at", System.currentTimeMillis())
              .set("event_id", id)
              .build(),
          EncoderFactory.get().directBinaryEncoder(value, null));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return value.toByteArray();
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

package io.budgetcast.server.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.budgetcast.server.limit.TokenBucket;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.concurrent.Future;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Where bad records go: to a metric, the log and perhaps a topic. None of that holds a partition up
 * for long.
 */
final class SetAside implements AutoCloseable {
  private static final String WORK = "write bad records to their topic";
  private static final long AFTER_FAILURE = Duration.ofSeconds(30).toNanos();
  private static final int LINES_PER_SECOND = 10;
  private static final Logger log = LoggerFactory.getLogger(SetAside.class);

  private final KafkaSettings settings;
  private final String topic;
  private final Troubles troubles;
  private final Ticker ticker;
  private final Counter records;
  private final TokenBucket lines;
  private @Nullable KafkaProducer<byte[], byte[]> producer;
  private long unlogged;
  private volatile long sendFrom;

  SetAside(KafkaSettings settings, Troubles troubles, Ticker ticker, MeterRegistry registry) {
    topic = settings.badRecordsTopic();
    this.settings = settings;
    this.troubles = troubles;
    this.ticker = ticker;
    sendFrom = ticker.nanos();
    lines = new TokenBucket(LINES_PER_SECOND, ticker);
    records =
        Counter.builder("budgetcast.kafka.bad.records")
            .description("Records that were set aside")
            .register(registry);
  }

  void add(ConsumerRecord<byte[], byte[]> record, String reason) {
    records.increment();
    String place = record.topic() + "-" + record.partition() + "@" + record.offset();
    if (lines.tryTake(1)) {
      log.warn(
          "Set the record {} aside, since {}{}",
          place,
          reason,
          unlogged == 0 ? "" : "; " + unlogged + " before it were not logged");
      unlogged = 0;
    } else {
      unlogged++;
    }
    if (!topic.isEmpty() && ticker.nanos() - sendFrom >= 0) {
      ProducerRecord<byte[], byte[]> copy =
          new ProducerRecord<>(topic, null, record.key(), record.value(), record.headers());
      copy.headers()
          .add("budgetcast.reason", reason.getBytes(UTF_8))
          .add("budgetcast.record", place.getBytes(UTF_8));
      try {
        producer = producer == null ? Clients.producer(settings) : producer;
        Future<?> unused = producer.send(copy, (written, failure) -> sent(failure));
      } catch (KafkaException e) {
        sent(e);
      }
    }
  }

  private void sent(@Nullable Exception failure) {
    if (failure == null) {
      troubles.works(WORK);
    } else {
      troubles.failed(WORK, failure);
      if (!(failure instanceof RecordTooLargeException)) {
        sendFrom = ticker.nanos() + AFTER_FAILURE;
      }
    }
  }

  @Override
  public void close() {
    if (producer != null) {
      producer.close(Duration.ofSeconds(2));
    }
  }
}

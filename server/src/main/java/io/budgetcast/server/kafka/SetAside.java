package io.budgetcast.server.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.budgetcast.server.limit.TokenBucket;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.Arrays;
import java.util.OptionalLong;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Where bad records go: to a metric, the log and perhaps a topic. Copies wait in memory while that
 * topic fails, so that it cannot stop the counting of good records.
 */
public final class SetAside implements AutoCloseable {
  private static final String WORK = "write bad records to their topic";
  private static final long AFTER_FAILURE = Duration.ofSeconds(2).toNanos();
  private static final int LINES_PER_SECOND = 10;
  private static final long MOST_WAITING_BYTES = 16 << 20;

  /** About what a copy takes in memory besides its key, value and headers. */
  private static final int BYTES_PER_COPY = 300;

  private static final Logger log = LoggerFactory.getLogger(SetAside.class);

  private final KafkaSettings settings;
  private final Troubles troubles;
  private final Ticker ticker;
  private final Counter records;
  private final Counter uncopied;
  private final TokenBucket lines;
  private final Queue<ProducerRecord<byte[], byte[]>> waiting = new ConcurrentLinkedQueue<>();
  private final AtomicLong waitingBytes = new AtomicLong();
  private volatile @Nullable KafkaProducer<byte[], byte[]> producer;
  private volatile OptionalLong failedAt = OptionalLong.empty();
  private long unlogged;

  public SetAside(
      KafkaSettings settings, Troubles troubles, Ticker ticker, MeterRegistry registry) {
    this.settings = settings;
    this.troubles = troubles;
    this.ticker = ticker;
    lines = new TokenBucket(LINES_PER_SECOND, ticker);
    records =
        Counter.builder("budgetcast.kafka.bad.records")
            .description("Records that were set aside")
            .register(registry);
    uncopied =
        Counter.builder("budgetcast.kafka.bad.records.uncopied")
            .description("Bad records whose copy was given up, since their topic took none")
            .register(registry);
  }

  /** For a record whose content is no longer at hand. Its copy has only the headers. */
  public void add(TopicPartition partition, long offset, String reason) {
    add(new ConsumerRecord<>(partition.topic(), partition.partition(), offset, null, null), reason);
  }

  public synchronized void add(ConsumerRecord<byte[], byte[]> record, String reason) {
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
    if (settings.badRecordsTopic().isEmpty()) {
      return;
    }
    ProducerRecord<byte[], byte[]> copy =
        new ProducerRecord<>(
            settings.badRecordsTopic(), null, record.key(), record.value(), record.headers());
    copy.headers()
        .add("budgetcast.reason", reason.getBytes(UTF_8))
        .add("budgetcast.record", place.getBytes(UTF_8));
    if (waitingBytes.get() >= MOST_WAITING_BYTES) {
      uncopied.increment();
    } else {
      enqueue(copy);
    }
  }

  /** Whether a topic that works is falling behind, so that a reader should give it time. */
  public boolean isBusy() {
    return failedAt.isEmpty() && waitingBytes.get() >= MOST_WAITING_BYTES / 2;
  }

  private void enqueue(ProducerRecord<byte[], byte[]> copy) {
    waitingBytes.addAndGet(size(copy));
    waiting.add(copy);
  }

  private static long size(ProducerRecord<byte[], byte[]> copy) {
    return BYTES_PER_COPY
        + Stream.concat(
                Stream.of(copy.key(), copy.value()),
                Arrays.stream(copy.headers().toArray()).map(header -> header.value()))
            .mapToLong(bytes -> bytes == null ? 0 : bytes.length)
            .sum();
  }

  /** Hands the waiting copies to Kafka's producer. It blocks; call it several times a second. */
  public void deliver() {
    while (failedAt.stream().allMatch(at -> ticker.nanos() - at >= AFTER_FAILURE)) {
      ProducerRecord<byte[], byte[]> copy = waiting.poll();
      if (copy == null) {
        return;
      }
      try {
        KafkaProducer<byte[], byte[]> own =
            producer == null ? Clients.producer(settings) : producer;
        producer = own;
        Future<RecordMetadata> unused = own.send(copy, (written, failure) -> sent(copy, failure));
      } catch (KafkaException e) {
        sent(copy, e);
      }
    }
  }

  private void sent(ProducerRecord<byte[], byte[]> copy, @Nullable Exception failure) {
    waitingBytes.addAndGet(-size(copy));
    if (failure == null) {
      failedAt = OptionalLong.empty();
      troubles.works(WORK);
    } else if (!(failure instanceof RecordTooLargeException)) {
      failedAt = OptionalLong.of(ticker.nanos());
      troubles.failed(WORK, failure);
      enqueue(copy);
    } else if (copy.value() != null) {
      enqueue(new ProducerRecord<>(copy.topic(), null, copy.key(), null, copy.headers()));
    } else {
      uncopied.increment();
    }
  }

  @Override
  public void close() {
    deliver();
    KafkaProducer<byte[], byte[]> own = producer;
    if (own != null) {
      own.close(Duration.ofSeconds(2));
    }
  }
}

package io.budgetcast.server.kafka;

import io.budgetcast.server.kafka.decode.RegisteredDecoders;
import io.budgetcast.server.kafka.decode.SchemaUnavailable;
import io.budgetcast.server.kafka.mapping.Present;
import io.budgetcast.server.kafka.mapping.Reading;
import io.budgetcast.server.kafka.mapping.RecordReader;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.jspecify.annotations.Nullable;

/** Reads a record of any of the topics. It is for one thread. */
public final class RecordReaders implements AutoCloseable {
  private final @Nullable RegisteredDecoders registry;
  private final Map<String, RecordReader> byTopic = new HashMap<>();

  /** {@code patience} is how long a record waits for its schema. */
  public RecordReaders(KafkaSettings settings, Duration patience, Ticker ticker) {
    registry =
        settings.registry() == null
            ? null
            : new RegisteredDecoders(settings.registry(), patience, ticker);
    settings
        .formats()
        .forEach((topic, format) -> byTopic.put(topic, new RecordReader(format, registry)));
  }

  /** Throws {@link SchemaUnavailable}. */
  public Reading read(ConsumerRecord<byte[], byte[]> record, Present now) {
    return of(record.topic()).read(record.value(), record.timestamp(), now);
  }

  RecordReader of(String topic) {
    return Objects.requireNonNull(byTopic.get(topic));
  }

  @Override
  public void close() {
    if (registry != null) {
      registry.close();
    }
  }
}

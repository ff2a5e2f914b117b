package io.budgetcast.server.kafka;

import com.google.common.base.Throwables;
import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Maps;
import io.budgetcast.server.kafka.LogBrowser.Range;
import io.budgetcast.server.kafka.decode.SchemaUnavailable;
import io.budgetcast.server.kafka.mapping.Event;
import io.budgetcast.server.kafka.mapping.Mapping;
import io.budgetcast.server.kafka.mapping.Present;
import io.budgetcast.server.kafka.mapping.Reading;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;

/**
 * Reads some records of a topic as a replica would, and changes nothing. Its methods throw {@link
 * Refusal} if the brokers or the registry fail.
 */
public final class Sampler implements AutoCloseable {
  /**
   * One record, and what it would count as.
   *
   * @param repeats the indexes of its events that repeat an earlier one of the sample
   */
  public record Sampled(String place, boolean tombstone, Reading reading, Set<Integer> repeats) {}

  /**
   * Some records of one topic.
   *
   * @param unusedSkips the paths in {@code skip} that none of them has
   */
  public record Sample(List<Sampled> records, List<String> unusedSkips) {}

  private static final Duration SCHEMA_PATIENCE = Duration.ofSeconds(30);

  /** Transactions and compaction leave offsets without a record. */
  private static final int OFFSETS_PER_RECORD = 3;

  private final KafkaSettings settings;
  private final Ticker ticker;
  private final RecordReaders readers;
  private final LogBrowser logs;
  private final Map<Long, Long> millisById = new HashMap<>();

  public Sampler(KafkaSettings settings, Ticker ticker) {
    this.settings = settings;
    this.ticker = ticker;
    readers = new RecordReaders(settings, SCHEMA_PATIENCE, ticker);
    logs = onBrokers(() -> new LogBrowser(settings, ticker));
  }

  /**
   * The last records of each partition, or of one. With an offset, they are those from there on.
   */
  public Sample read(String topic, OptionalInt partition, OptionalLong from, int perPartition) {
    List<ConsumerRecord<byte[], byte[]>> records =
        onBrokers(() -> fetch(partitions(topic, partition), from, perPartition));
    Set<Mapping.Filter> unused =
        new LinkedHashSet<>(Objects.requireNonNull(settings.formats().get(topic)).mapping().skip());
    List<Sampled> sampled = new ArrayList<>();
    for (ConsumerRecord<byte[], byte[]> record : records) {
      Sampled one = onBrokers(() -> read(record));
      sampled.add(one);
      if (record.value() != null && !one.reading.isBad()) {
        readers.of(topic).skipRulesReaching(record.value()).forEach(unused::remove);
      }
    }
    return new Sample(
        sampled,
        unused.stream()
            .filter(rule -> !rule.values().contains("null"))
            .map(rule -> rule.path().get(0).toString())
            .toList());
  }

  private List<TopicPartition> partitions(String topic, OptionalInt number) {
    List<TopicPartition> found =
        logs.partitionsOf(topic).stream()
            .filter(each -> number.isEmpty() || each.partition() == number.getAsInt())
            .toList();
    if (found.isEmpty()) {
      throw Refusal.unavailable(
          number.isEmpty()
              ? "there is no topic " + topic
              : "there is no partition " + topic + "-" + number.getAsInt());
    }
    return found;
  }

  private List<ConsumerRecord<byte[], byte[]>> fetch(
      List<TopicPartition> partitions, OptionalLong from, int most) {
    ListMultimap<TopicPartition, ConsumerRecord<byte[], byte[]>> found = ArrayListMultimap.create();
    logs.read(
        Maps.transformValues(
            logs.extents(partitions),
            log ->
                new Range(
                    from.orElse(log.until() - (long) OFFSETS_PER_RECORD * most), log.until())),
        (name, records) -> {
          List<ConsumerRecord<byte[], byte[]>> own = found.get(name);
          own.addAll(records);
          int surplus = Math.max(0, own.size() - most);
          (from.isPresent()
                  ? own.subList(own.size() - surplus, own.size())
                  : own.subList(0, surplus))
              .clear();
          return from.isEmpty() || own.size() < most;
        });
    return partitions.stream().flatMap(name -> found.get(name).stream()).toList();
  }

  private Sampled read(ConsumerRecord<byte[], byte[]> record) {
    Present now = new Present(ticker.epochMillis(), ticker.epochMillis());
    Reading reading = readers.read(record, now);
    long millis = now.orNow(record.timestamp());
    Set<Integer> repeats = new HashSet<>();
    for (int index = 0; index < reading.events().size(); index++) {
      long id = reading.events().get(index).fingerprint();
      Long seenAt = millisById.get(id);
      if (seenAt != null && Math.abs(millis - seenAt) <= settings.eventIdsFor().toMillis()) {
        repeats.add(index);
      } else if (id != Event.NO_FINGERPRINT) {
        millisById.put(id, millis);
      }
    }
    return new Sampled(
        record.topic() + "-" + record.partition() + "@" + record.offset(),
        record.value() == null,
        reading,
        repeats);
  }

  private <T> T onBrokers(Supplier<T> work) {
    try {
      return work.get();
    } catch (KafkaException e) {
      throw Refusal.unavailable(
          "cannot read " + settings + ": " + Throwables.getRootCause(e).getMessage());
    } catch (SchemaUnavailable e) {
      throw Refusal.unavailable(String.valueOf(e.getMessage()));
    }
  }

  @Override
  public void close() {
    readers.close();
    logs.close();
  }
}

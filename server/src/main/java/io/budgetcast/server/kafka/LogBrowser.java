package io.budgetcast.server.kafka;

import com.google.common.collect.Maps;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndTimestamp;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;

/** Reads ranges of partitions' logs, outside of any consumer group. It is for one thread. */
public final class LogBrowser implements AutoCloseable {
  /** Takes some of a partition's records in their order, and returns whether it wants more. */
  public interface Visitor {
    boolean visit(TopicPartition partition, List<ConsumerRecord<byte[], byte[]>> records);
  }

  /** From one offset up to before another. */
  public record Range(long from, long until) {
    public long length() {
      return Math.max(0, until - from);
    }
  }

  private static final Duration POLL = Duration.ofMillis(100);
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  private final KafkaConsumer<byte[], byte[]> consumer;
  private final Ticker ticker;

  public LogBrowser(KafkaSettings settings, Ticker ticker) {
    consumer = Clients.browser(settings);
    this.ticker = ticker;
  }

  /** Empty if there is no such topic. */
  public List<TopicPartition> partitionsOf(String topic) {
    return consumer.partitionsFor(topic).stream()
        .map(each -> new TopicPartition(topic, each.partition()))
        .sorted(Comparator.comparingInt(TopicPartition::partition))
        .toList();
  }

  /** What each log has now. It ends where a transaction is open. */
  public Map<TopicPartition, Range> extents(Collection<TopicPartition> partitions) {
    Map<TopicPartition, Long> ends = consumer.endOffsets(partitions);
    return Map.copyOf(
        Maps.transformEntries(
            consumer.beginningOffsets(partitions),
            (name, first) ->
                new Range(Objects.requireNonNull(first), Objects.requireNonNull(ends.get(name)))));
  }

  /** The offset of the first record from this time on, for each partition that has one. */
  public Map<TopicPartition, Long> offsetsAt(Collection<TopicPartition> partitions, long millis) {
    return Map.copyOf(
        Maps.transformValues(
            Maps.filterValues(
                consumer.offsetsForTimes(Maps.toMap(partitions, name -> millis)), Objects::nonNull),
            OffsetAndTimestamp::offset));
  }

  /** Reads as much of each range as its log has. Throws {@link KafkaException}. */
  public void read(Map<TopicPartition, Range> wanted, Visitor visitor) {
    Map<TopicPartition, Range> left = new HashMap<>();
    extents(wanted.keySet())
        .forEach(
            (name, log) -> {
              Range range = Objects.requireNonNull(wanted.get(name));
              left.put(
                  name,
                  new Range(Math.max(range.from, log.from), Math.min(range.until, log.until)));
            });
    left.values().removeIf(range -> range.length() == 0);
    consumer.assign(left.keySet());
    consumer.resume(left.keySet());
    left.forEach((name, range) -> consumer.seek(name, range.from));
    for (long movedAt = ticker.nanos(); !left.isEmpty(); ) {
      ConsumerRecords<byte[], byte[]> records = consumer.poll(POLL);
      for (TopicPartition name : List.copyOf(left.keySet())) {
        long until = Objects.requireNonNull(left.get(name)).until;
        List<ConsumerRecord<byte[], byte[]>> own =
            records.records(name).stream().filter(record -> record.offset() < until).toList();
        if ((!own.isEmpty() && !visitor.visit(name, own)) || consumer.position(name) >= until) {
          left.remove(name);
          consumer.pause(List.of(name));
        }
      }
      if (!records.nextOffsets().isEmpty()) {
        movedAt = ticker.nanos();
      } else if (ticker.nanos() - movedAt > PATIENCE.toNanos()) {
        throw new KafkaException("the brokers give no records of " + left.keySet());
      }
    }
  }

  @Override
  public void close() {
    consumer.close(CloseOptions.timeout(Duration.ZERO));
  }
}

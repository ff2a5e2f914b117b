package io.budgetcast.server.kafka.read;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.collect.Sets;
import io.budgetcast.server.kafka.KafkaSettings;
import io.budgetcast.server.kafka.topics.Topic;
import io.budgetcast.server.ledger.Ledger;
import io.budgetcast.server.ledger.Offsets;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * How far the site is behind its topics: the age of the oldest record that may not be counted. Each
 * partition's reader reports to Redis, so all replicas agree, and a partition that nobody reads
 * falls behind.
 */
final class Lag {
  private final KafkaSettings settings;
  private final Function<String, @Nullable Topic> topics;
  private final Offsets offsets;
  private final Ledger ledger;

  /** The last figure of each partition, which stands while Redis has none. */
  private final Map<String, Long> lastKnown = new HashMap<>();

  private volatile long countedUntil;

  /** The same, but 0 while any partition's figure is a guess. */
  private volatile long confirmedUntil;

  Lag(
      KafkaSettings settings,
      Function<String, @Nullable Topic> topics,
      Offsets offsets,
      Ledger ledger) {
    this.settings = settings;
    this.topics = topics;
    this.offsets = offsets;
    this.ledger = ledger;
    countedUntil = ledger.clock().epochMillis();
  }

  /** The epoch millisecond up to which the site is known to have counted all its records. */
  long countedUntil() {
    return confirmedUntil;
  }

  long millis() {
    return Math.max(0, ledger.clock().epochMillis() - countedUntil);
  }

  /** It blocks. While Redis cannot be read, the lag grows. */
  void update() {
    try {
      countedUntil = oldest(offsets.countedUntil());
    } finally {
      long lag = millis();
      ledger.noteLag(
          ledger.clock().nanos() - MILLISECONDS.toNanos(lag), lag > settings.maxLag().toMillis());
    }
  }

  private long oldest(Map<String, Long> reported) {
    long now = ledger.clock().epochMillis();
    Map<String, Long> current = new HashMap<>();
    for (String topic : settings.topics()) {
      List<String> names = partitionsOf(topic, Sets.union(reported.keySet(), lastKnown.keySet()));
      // A partition that is added to a topic which is being read has no past. Any other may have.
      long unknown =
          names.stream().anyMatch(reported::containsKey)
                  && names.stream().anyMatch(lastKnown::containsKey)
              ? now
              : now - settings.maxLag().toMillis() - 1;
      names.forEach(
          name ->
              current.put(
                  name, reported.getOrDefault(name, lastKnown.getOrDefault(name, unknown))));
    }
    lastKnown.clear();
    lastKnown.putAll(current);
    long oldest = Collections.min(current.values());
    confirmedUntil = reported.keySet().containsAll(current.keySet()) ? oldest : 0;
    return oldest;
  }

  /** A replica that cannot reach the brokers goes by the partitions that others have reported. */
  private List<String> partitionsOf(String topic, Set<String> reported) {
    Topic known = topics.apply(topic);
    if (known != null) {
      return known.partitionNames().stream().map(TopicPartition::toString).toList();
    }
    List<String> found =
        reported.stream()
            .filter(name -> name.substring(0, name.lastIndexOf('-')).equals(topic))
            .toList();
    return found.isEmpty() ? List.of(new TopicPartition(topic, 0).toString()) : found;
  }
}

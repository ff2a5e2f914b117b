package io.budgetcast.server.kafka;

import static io.budgetcast.server.kafka.Topics.await;

import com.google.common.collect.Maps;
import io.budgetcast.server.kafka.KafkaSettings.Start;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.server.time.Futures;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The offsets below which a topic is not read. Each is stored before anything is counted, so that
 * it stays the same place whatever Redis loses. It is for the reader's thread, and throws if the
 * brokers or Cassandra fail.
 */
final class Starts {
  /** One topic's id on its cluster, and the starts that are stored under the topic's name. */
  private record Known(String cluster, String id, Map<String, Map<Integer, Long>> stored) {}

  private static final Logger log = LoggerFactory.getLogger(Starts.class);

  private final Start first;
  private final Admin admin;
  private final OffsetStore store;
  private final Troubles troubles;
  private final Map<String, Known> byName = new HashMap<>();

  Starts(Start first, Admin admin, OffsetStore store, Troubles troubles) {
    this.first = first;
    this.admin = admin;
    this.store = store;
    this.troubles = troubles;
  }

  /** Fixes where the deployment begins a topic that has just been found. */
  void settle(Topics.Topic topic) {
    String cluster = String.valueOf(await(admin.describeCluster().clusterId()));
    Known known =
        new Known(
            cluster,
            topic.id(),
            new HashMap<>(Futures.await(store.readStarts(cluster, topic.name()))));
    Known before = byName.get(topic.name());
    boolean neverRead = known.stored().isEmpty();
    boolean isNew = !known.stored().containsKey(topic.id());
    fix(known, topic, topic.id(), () -> neverRead ? offsetsAt(topic, first) : Map.of());
    byName.put(topic.name(), known);

    // Another site may have stored the new id first, so this replica's own memory counts too.
    if (before != null && !before.cluster().equals(cluster)) {
      troubles.report(
          Troubles.Incident.TOPIC_MADE_ANEW,
          "Topic "
              + topic.name()
              + " is on another cluster now, and begins there as budgetcast.kafka.start-from says. Spend may be lost or count twice");
    } else if (neverRead) {
      log.info(
          "Topic {} has never been read, and begins as budgetcast.kafka.start-from says",
          topic.name());
    } else if (isNew || (before != null && !before.id().equals(topic.id()))) {
      troubles.report(
          Troubles.Incident.TOPIC_MADE_ANEW,
          "Topic "
              + topic.name()
              + " has been deleted and made anew. It is read from its beginning, and what the old one still held unread is lost");
    }
  }

  /**
   * A partition that was added later begins at 0.
   *
   * @param joinedAt when the site joined, if the spend that it took over may hold this topic's
   *     records under the offsets of another
   */
  long of(Topics.Topic topic, int partition, OptionalLong joinedAt) {
    Known known = Objects.requireNonNull(byName.get(topic.name()));
    long start = stored(known, topic.id(), partition);
    if (joinedAt.isEmpty()) {
      return start;
    }
    // The key is part of the stored format.
    String key = topic.id() + "@" + joinedAt.getAsLong();
    fix(
        known,
        topic,
        key,
        () -> {
          log.warn(
              "This site took over spend from a site that did not read topic {}, so it leaves out the records from before it joined, at {}",
              topic.name(),
              Instant.ofEpochMilli(joinedAt.getAsLong()));
          return offsetsAt(topic, new Start(joinedAt.getAsLong()));
        });
    return Math.max(start, stored(known, key, partition));
  }

  private static long stored(Known known, String key, int partition) {
    return Objects.requireNonNull(known.stored().get(key)).getOrDefault(partition, 0L);
  }

  /** The first proposal for a key holds, for all replicas. */
  private void fix(
      Known known, Topics.Topic topic, String key, Supplier<Map<Integer, Long>> proposal) {
    if (!known.stored().containsKey(key)) {
      Futures.await(store.proposeStart(known.cluster(), topic.name(), key, proposal.get()));
      known.stored().putAll(Futures.await(store.readStarts(known.cluster(), topic.name())));
    }
  }

  private Map<Integer, Long> offsetsAt(Topics.Topic topic, Start start) {
    if (start.equals(Start.EARLIEST)) {
      return offsets(topic, OffsetSpec.earliest());
    }
    Map<Integer, Long> starts = offsets(topic, OffsetSpec.latest());
    if (!start.equals(Start.LATEST)) {
      // A partition with no record since then answers -1.
      starts.putAll(
          Maps.filterValues(
              offsets(topic, OffsetSpec.forTimestamp(start.millis())), offset -> offset >= 0));
    }
    return starts;
  }

  private Map<Integer, Long> offsets(Topics.Topic topic, OffsetSpec which) {
    Map<Integer, Long> offsets = new HashMap<>();
    await(
            admin
                .listOffsets(
                    IntStream.range(0, topic.partitions())
                        .boxed()
                        .collect(
                            Collectors.toMap(
                                number -> new TopicPartition(topic.name(), number),
                                number -> which)))
                .all())
        .forEach((partition, found) -> offsets.put(partition.partition(), found.offset()));
    return offsets;
  }
}

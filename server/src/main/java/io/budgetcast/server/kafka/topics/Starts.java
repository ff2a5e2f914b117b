package io.budgetcast.server.kafka.topics;

import com.google.common.collect.Iterables;
import com.google.common.collect.Sets;
import io.budgetcast.server.kafka.KafkaSettings.Start;
import io.budgetcast.server.kafka.Troubles;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.server.store.OffsetStore.TopicStart;
import io.budgetcast.server.time.Futures;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.apache.kafka.common.Uuid;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives each topic its name in the ledger, and the offsets below which it is not read. Both are
 * stored before anything is counted, so that they stay the same whatever Redis loses. It is for the
 * reader's thread, and throws if the brokers or Cassandra fail.
 */
public final class Starts {
  /** What brokers before Kafka 2.8 report for every topic. */
  static final String NO_ID = Uuid.ZERO_UUID.toString();

  private static final Logger log = LoggerFactory.getLogger(Starts.class);

  private final Start first;
  private final LogOffsets logs;
  private final OffsetStore store;
  private final Troubles troubles;
  private final Map<String, Topic> settled = new HashMap<>();

  /** By the name of each topic, what is stored under that name. */
  private final Map<String, Map<String, TopicStart>> stored = new HashMap<>();

  Starts(Start first, LogOffsets logs, OffsetStore store, Troubles troubles) {
    this.first = first;
    this.logs = logs;
    this.store = store;
    this.troubles = troubles;
  }

  /** Fixes how the deployment counts a topic that has just been found. */
  Topic settle(String name, String cluster, String id, int partitions) {
    Topic found = new Topic(name, cluster, id, id, partitions);
    Map<String, TopicStart> earlier = read(found);
    String countedAs = fix(found, id, () -> propose(found, earlier)).countedAs();
    if (countedAs.equals(NO_ID)
        && Futures.await(store.topicsCountedAs(Set.of(NO_ID))).get(cluster).size() > 1) {
      // In format 6, topics without ids overwrite each other's offsets.
      countedAs = Topic.UNKNOWN_PAST + byName(found);
    }
    Topic topic = new Topic(name, cluster, id, countedAs, partitions);
    Topic before = settled.put(name, topic);

    // Another site may have stored the new id first, so this replica's own memory counts too.
    if (earlier.isEmpty()) {
      log.info("Topic {} has never been read on cluster {}", name, cluster);
    } else if ((!earlier.containsKey(id) && countedAs.equals(id))
        || (before != null && before.cluster().equals(cluster) && !before.isSameLogAs(topic))) {
      troubles.report(
          Troubles.Incident.TOPIC_MADE_ANEW,
          "Topic "
              + name
              + " has been deleted and made anew. It is read from its beginning, and what the old one still held unread is lost");
    }
    return topic;
  }

  private TopicStart propose(Topic topic, Map<String, TopicStart> earlier) {
    Set<String> ids = Sets.filter(earlier.keySet(), key -> !key.contains("@"));
    boolean hasId = !topic.id().equals(NO_ID);
    if (ids.isEmpty()) {
      return new TopicStart(hasId ? topic.id() : byName(topic), offsetsAt(topic, first));
    }
    if (ids.size() == 1 && (!hasId || ids.contains(NO_ID))) {
      // The brokers have gained or lost their ids, and the topic is the same.
      return Objects.requireNonNull(earlier.get(Iterables.getOnlyElement(ids)));
    }
    return new TopicStart(hasId ? topic.id() : Topic.UNKNOWN_PAST + byName(topic), Map.of());
  }

  private static String byName(Topic topic) {
    return topic.cluster() + ":" + topic.name();
  }

  /**
   * A partition that was added later begins at 0.
   *
   * @param joinedAt when the site joined, if the spend that it took over may hold this topic's
   *     records under the offsets of another
   */
  public long of(Topic topic, int partition, OptionalLong joinedAt) {
    long start =
        fix(topic, topic.id(), Starts::settledBefore).offsets().getOrDefault(partition, 0L);
    if (joinedAt.isEmpty()) {
      return start;
    }
    // The key is part of the stored format.
    String key = topic.countedAs() + "@" + joinedAt.getAsLong();
    TopicStart joined =
        fix(
            topic,
            key,
            () -> {
              log.warn(
                  "This site took over spend from a site that did not read topic {}, so it leaves out the records from before it joined, at {}",
                  topic.name(),
                  Instant.ofEpochMilli(joinedAt.getAsLong()));
              return new TopicStart(key, offsetsAt(topic, new Start(joinedAt.getAsLong())));
            });
    return Math.max(start, joined.offsets().getOrDefault(partition, 0L));
  }

  private static TopicStart settledBefore() {
    throw new IllegalStateException("the topic has not been settled");
  }

  /** The first proposal for a key holds, for all replicas. */
  private TopicStart fix(Topic topic, String key, Supplier<TopicStart> proposal) {
    TopicStart known = stored.getOrDefault(topic.name(), Map.of()).get(key);
    if (known != null) {
      return known;
    }
    Futures.await(store.proposeStart(topic.cluster(), topic.name(), key, proposal.get()));
    return Objects.requireNonNull(read(topic).get(key));
  }

  private Map<String, TopicStart> read(Topic topic) {
    Map<String, TopicStart> starts = Futures.await(store.readStarts(topic.cluster(), topic.name()));
    stored.put(topic.name(), starts);
    return starts;
  }

  private Map<Integer, Long> offsetsAt(Topic topic, Start start) {
    return logs.at(topic.partitionNames(), start).entrySet().stream()
        .collect(Collectors.toMap(each -> each.getKey().partition(), Map.Entry::getValue));
  }
}

package io.budgetcast.server.kafka;

import com.google.common.collect.Maps;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.ListOffsetsResult;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What the brokers say of the topics, and where the deployment began to read them. It is for the
 * reader's thread.
 */
final class Topics implements AutoCloseable {
  /**
   * @param starts a partition that was added later has none, and is read from 0
   */
  record Topic(String id, int partitions, Map<Integer, Long> starts) {}

  private static final Duration REFRESH_EVERY = Duration.ofSeconds(10);
  private static final Logger log = LoggerFactory.getLogger(Topics.class);

  private final KafkaSettings settings;
  private final Admin admin;
  private final OffsetStore store;
  private final Troubles troubles;
  private final Ticker ticker;
  private final Map<String, Topic> known = new ConcurrentHashMap<>();
  private final Set<String> everRead = new HashSet<>();
  private volatile boolean doubted = true;
  private long refreshedAt;

  Topics(KafkaSettings settings, OffsetStore store, Troubles troubles, Ticker ticker) {
    this.settings = settings;
    this.store = store;
    this.troubles = troubles;
    this.ticker = ticker;
    admin = Clients.admin(settings);
  }

  /** Any thread may ask. */
  @Nullable Topic find(String name) {
    return known.get(name);
  }

  /**
   * Has the ids looked up before anything more is counted. A record does not say which it is from.
   */
  void doubt() {
    doubted = true;
  }

  /** It blocks, and throws if the brokers or Cassandra fail. */
  void refreshIfDue() {
    if (!doubted && ticker.nanos() - refreshedAt < REFRESH_EVERY.toNanos()) {
      return;
    }
    doubted = false;
    try {
      admin.describeTopics(settings.topics()).topicNameValues().forEach(this::take);
    } catch (RuntimeException e) {
      doubted = true;
      throw e;
    }
    refreshedAt = ticker.nanos();
  }

  private void take(String name, KafkaFuture<TopicDescription> described) {
    String work = "read topic " + name;
    TopicDescription description;
    try {
      description = await(described);
    } catch (CompletionException e) {
      if (!(e.getCause() instanceof UnknownTopicOrPartitionException)) {
        throw e;
      }
      known.remove(name);
      troubles.failed(work, new KafkaException("it does not exist"));
      return;
    }
    String id = description.topicId().toString();
    Topic before = known.get(name);
    if (before != null && !before.id().equals(id)) {
      known.remove(name);
    }
    int partitions = description.partitions().size();
    known.put(
        name,
        new Topic(
            id,
            partitions,
            before != null && before.id().equals(id)
                ? before.starts()
                : starts(name, id, partitions)));
    troubles.works(work);
    lookForCompaction(name);
  }

  private void lookForCompaction(String name) {
    ConfigResource topic = new ConfigResource(ConfigResource.Type.TOPIC, name);
    String work = "tell whether topic " + name + " is compacted";
    KafkaFuture<?> unused =
        admin
            .describeConfigs(List.of(topic))
            .all()
            .whenComplete(
                (configs, failure) -> {
                  if (failure != null) {
                    troubles.failed(work, failure);
                    return;
                  }
                  troubles.works(work);
                  ConfigEntry policy =
                      Objects.requireNonNull(configs.get(topic)).get("cleanup.policy");
                  troubles.noteCompaction(
                      name, policy != null && String.valueOf(policy.value()).contains("compact"));
                });
  }

  /**
   * It is stored before anything is counted, so that "latest" stays the same place whatever Redis
   * loses.
   */
  private Map<Integer, Long> starts(String name, String id, int partitions) {
    String cluster = String.valueOf(await(admin.describeCluster().clusterId()));
    Map<String, Map<Integer, Long>> byId = Futures.await(store.readStarts(cluster, name));
    if (!byId.containsKey(id)) {
      if (byId.isEmpty() && everRead.contains(name)) {
        troubles.report(
            Troubles.Incident.TOPIC_MADE_ANEW,
            "Topic "
                + name
                + " is on another cluster now, and begins there as budgetcast.kafka.start-from says. Spend may be lost or count twice");
      } else if (byId.isEmpty()) {
        log.info(
            "Topic {} has never been read, and begins as budgetcast.kafka.start-from says", name);
      } else {
        troubles.report(
            Troubles.Incident.TOPIC_MADE_ANEW,
            "Topic "
                + name
                + " has been deleted and made anew. It is read from its beginning, and what the old one still held unread is lost");
      }
      Futures.await(
          store.proposeStart(
              cluster, name, id, byId.isEmpty() ? firstStart(name, partitions) : Map.of()));
      byId = Futures.await(store.readStarts(cluster, name));
    }
    everRead.add(name);
    return Objects.requireNonNull(byId.get(id));
  }

  private Map<Integer, Long> firstStart(String name, int partitions) {
    KafkaSettings.Start start = settings.start();
    Map<Integer, Long> starts =
        offsets(
            name,
            partitions,
            start.equals(KafkaSettings.Start.EARLIEST)
                ? OffsetSpec.earliest()
                : OffsetSpec.latest());
    if (!start.equals(KafkaSettings.Start.EARLIEST) && !start.equals(KafkaSettings.Start.LATEST)) {
      // A partition with no record since then answers -1.
      starts.putAll(
          Maps.filterValues(
              offsets(name, partitions, OffsetSpec.forTimestamp(start.millis())),
              offset -> offset >= 0));
    }
    return starts;
  }

  private Map<Integer, Long> offsets(String name, int partitions, OffsetSpec which) {
    Map<Integer, Long> offsets = new HashMap<>();
    await(
            admin
                .listOffsets(
                    IntStream.range(0, partitions)
                        .boxed()
                        .collect(
                            Collectors.toMap(
                                number -> new TopicPartition(name, number), number -> which)))
                .all())
        .forEach((partition, found) -> offsets.put(partition.partition(), found.offset()));
    return offsets;
  }

  /** Each ends by itself, so that a partition without a leader holds up no other. */
  Map<TopicPartition, CompletableFuture<Long>> askForEnds(Set<TopicPartition> partitions) {
    ListOffsetsResult result =
        admin.listOffsets(Maps.toMap(partitions, partition -> OffsetSpec.latest()));
    return Maps.toMap(
        partitions,
        partition ->
            result
                .partitionResult(partition)
                .toCompletionStage()
                .thenApply(ListOffsetsResult.ListOffsetsResultInfo::offset)
                .toCompletableFuture());
  }

  private static <T> T await(KafkaFuture<T> future) {
    return Futures.await(future.toCompletionStage());
  }

  @Override
  public void close() {
    admin.close(Duration.ZERO);
  }
}

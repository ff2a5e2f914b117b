package io.budgetcast.server.kafka;

import com.google.common.collect.Maps;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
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

/** What the brokers say of the topics. It is for the reader's thread. */
final class Topics implements AutoCloseable {
  record Topic(String name, String id, int partitions) {}

  private static final Duration REFRESH_EVERY = Duration.ofSeconds(10);

  final Starts starts;
  private final KafkaSettings settings;
  private final Admin admin;
  private final Troubles troubles;
  private final Ticker ticker;
  private final Map<String, Topic> known = new ConcurrentHashMap<>();
  private volatile boolean doubted = true;
  private long refreshedAt;

  Topics(KafkaSettings settings, OffsetStore store, Troubles troubles, Ticker ticker) {
    this.settings = settings;
    this.troubles = troubles;
    this.ticker = ticker;
    admin = Clients.admin(settings);
    starts = new Starts(settings.start(), admin, store, troubles);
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
    Topic topic =
        new Topic(name, description.topicId().toString(), description.partitions().size());
    Topic before = known.get(name);
    if (before == null || !before.id().equals(topic.id())) {
      known.remove(name);
      starts.settle(topic);
    }
    known.put(name, topic);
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

  static <T> T await(KafkaFuture<T> future) {
    return Futures.await(future.toCompletionStage());
  }

  @Override
  public void close() {
    admin.close(Duration.ZERO);
  }
}

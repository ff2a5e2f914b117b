package io.budgetcast.server.kafka.topics;

import com.google.common.collect.Sets;
import io.budgetcast.server.kafka.Clients;
import io.budgetcast.server.kafka.KafkaSettings;
import io.budgetcast.server.kafka.Troubles;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.TopicAuthorizationException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.jspecify.annotations.Nullable;

/**
 * What the brokers say of the topics. It is for the reader's thread, unless a method says
 * otherwise.
 */
public final class Topics implements AutoCloseable {
  private static final Duration REFRESH_EVERY = Duration.ofSeconds(10);

  public final Starts starts;
  public final LogOffsets logs;
  private final KafkaSettings settings;
  private final Admin admin;
  private final Troubles troubles;
  private final Ticker ticker;
  private final Map<String, Topic> known = new ConcurrentHashMap<>();
  private final Set<String> denied = new HashSet<>();
  private volatile boolean doubted = true;
  private long refreshedAt;

  public Topics(KafkaSettings settings, OffsetStore store, Troubles troubles, Ticker ticker) {
    this.settings = settings;
    this.troubles = troubles;
    this.ticker = ticker;
    admin = Clients.admin(settings);
    logs = new LogOffsets(admin);
    starts = new Starts(settings.start(), logs, store, troubles);
  }

  /** Any thread may ask. */
  public @Nullable Topic find(String name) {
    return known.get(name);
  }

  /** Those that exist and may be read. Any thread may ask. */
  public List<Topic> all() {
    return List.copyOf(known.values());
  }

  /** A consumer that subscribes to a topic which it may not see fails for all topics. */
  public Set<String> allowedNames() {
    return Set.copyOf(Sets.difference(Set.copyOf(settings.topics()), denied));
  }

  /**
   * Has the ids looked up before anything more is counted. A record does not say which it is from.
   */
  public void doubt() {
    doubted = true;
  }

  /** It blocks, and throws if the brokers or Cassandra fail. */
  public void refreshIfDue() {
    if (!doubted && ticker.nanos() - refreshedAt < REFRESH_EVERY.toNanos()) {
      return;
    }
    doubted = false;
    try {
      KafkaFuture<String> cluster = admin.describeCluster().clusterId();
      admin
          .describeTopics(settings.topics())
          .topicNameValues()
          .forEach(
              (name, described) ->
                  take(name, String.valueOf(LogOffsets.await(cluster)), described));
    } catch (RuntimeException e) {
      doubted = true;
      throw e;
    }
    refreshedAt = ticker.nanos();
  }

  private void take(String name, String cluster, KafkaFuture<TopicDescription> described) {
    String work = "read topic " + name;
    TopicDescription description;
    denied.remove(name);
    try {
      description = LogOffsets.await(described);
    } catch (CompletionException e) {
      if (e.getCause() instanceof TopicAuthorizationException) {
        denied.add(name);
        troubles.failed(work, new KafkaException("its ACLs do not allow Describe"));
      } else if (e.getCause() instanceof UnknownTopicOrPartitionException) {
        troubles.failed(work, new KafkaException("it does not exist"));
      } else {
        throw e;
      }
      known.remove(name);
      return;
    }
    String id = description.topicId().toString();
    int partitions = description.partitions().size();
    Topic before = known.get(name);
    if (before != null && before.id().equals(id) && before.cluster().equals(cluster)) {
      known.put(name, new Topic(name, cluster, id, before.countedAs(), partitions));
    } else {
      known.remove(name);
      known.put(name, starts.settle(name, cluster, id, partitions));
    }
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

  @Override
  public void close() {
    admin.close(Duration.ZERO);
  }
}

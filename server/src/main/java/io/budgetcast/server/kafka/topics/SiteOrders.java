package io.budgetcast.server.kafka.topics;

import io.budgetcast.server.kafka.Position;
import io.budgetcast.server.ledger.Offsets;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.server.store.PartitionStore;
import io.budgetcast.server.store.PartitionStore.Halt;
import io.budgetcast.server.store.PartitionStore.Orders;
import io.budgetcast.server.time.Futures;
import java.util.Collections;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * This replica's copy of the site's halts and of its operators' orders. A reader never waits for
 * Cassandra to ask it. Any thread may use it.
 */
public final class SiteOrders {
  /**
   * All that bears on how one partition is read.
   *
   * @param movedFrom the cluster that the site has been reading, if the topic is on another
   */
  public record Terms(Topic topic, Orders orders, Optional<String> movedFrom) {
    /** The first position that is still to be counted. */
    public long next(OptionalLong stored) {
      return Math.max(stored.orElse(0), orders.resumeAt());
    }

    /** Why the partition may not be read on from this position, if it may not. */
    public Optional<String> halt(long next) {
      if (movedFrom.isPresent()) {
        return Optional.of(
            "This site has been reading Kafka cluster "
                + movedFrom.get()
                + ", and its brokers are now of cluster "
                + topic.cluster()
                + ", whose offsets are others");
      }
      if (Position.resumes(next) == 0 && topic.countedAs().startsWith(Topic.UNKNOWN_PAST)) {
        return Optional.of(
            "The brokers have given topic "
                + topic.name()
                + " no id, and the stored offsets may be those of another topic");
      }
      return orders
          .halt()
          .filter(halt -> Position.resumes(halt.position()) >= Position.resumes(next))
          .map(Halt::reason);
    }

    /** Whether an operator has said that no record here may hold the partition up. */
    public boolean skips(long position) {
      return orders.skips().entrySet().stream()
          .anyMatch(range -> range.getKey() <= position && position <= range.getValue());
    }

    public boolean isSameAs(Terms other) {
      return topic.isSameLogAs(other.topic)
          && orders.equals(other.orders)
          && movedFrom.equals(other.movedFrom);
    }
  }

  private final String site;
  private final PartitionStore store;
  private final OffsetStore offsets;
  private final Map<String, Halt> unsaved = new ConcurrentHashMap<>();
  private volatile PartitionStore.@Nullable Stored stored;

  public SiteOrders(String site, PartitionStore store, OffsetStore offsets) {
    this.site = site;
    this.store = store;
    this.offsets = offsets;
  }

  /**
   * Stores this replica's halts, and reads the site's. It blocks, and throws if Cassandra fails.
   */
  public synchronized void refresh() {
    Map<String, Halt> saving = Map.copyOf(unsaved);
    saving.forEach((source, halt) -> Futures.await(store.halt(source, halt)));
    stored = Futures.await(store.read());
    saving.forEach(unsaved::remove);
  }

  /** The first call blocks, and throws if Cassandra fails. */
  public Terms of(Topic topic, int partition) {
    PartitionStore.Stored known = stored;
    if (known == null || known.cluster().isEmpty()) {
      known = bindTo(topic.cluster());
    }
    Orders orders = known.bySource().getOrDefault(topic.source(partition), Orders.NONE);
    Halt halt = unsaved.get(topic.source(partition));
    return new Terms(
        topic,
        halt == null ? orders : new Orders(Optional.of(halt), orders.resumeAt(), orders.skips()),
        known.cluster().filter(cluster -> !cluster.equals(topic.cluster())));
  }

  /** Format 6 does not store a site's cluster, but it shows in the offsets that the site has. */
  private synchronized PartitionStore.Stored bindTo(String cluster) {
    refresh();
    if (Objects.requireNonNull(stored).cluster().isEmpty()) {
      Set<String> counted =
          Futures.await(offsets.read(site)).offsets().values().stream()
              .flatMap(ofEpoch -> ofEpoch.keySet().stream())
              .map(Offsets::topicIdOf)
              .collect(Collectors.toSet());
      Set<String> earlier = Futures.await(offsets.topicsCountedAs(counted)).keySet();
      moveTo(earlier.isEmpty() || earlier.contains(cluster) ? cluster : Collections.min(earlier));
    }
    return Objects.requireNonNull(stored);
  }

  /** It holds here at once, and at the other replicas after the next {@link #refresh}. */
  public void halt(String source, long position, String reason) {
    unsaved.put(source, new Halt(position, reason));
  }

  void resume(String source, long position) {
    Futures.await(store.resume(source, position));
  }

  void skip(String source, long first, long last) {
    Futures.await(store.skip(source, first, last));
  }

  void moveTo(String cluster) {
    Futures.await(store.setCluster(cluster));
    refresh();
  }
}

package io.budgetcast.server.kafka.read;

import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import io.budgetcast.server.kafka.Position;
import io.budgetcast.server.kafka.Troubles;
import io.budgetcast.server.kafka.count.IdBackfill;
import io.budgetcast.server.kafka.topics.SiteOrders;
import io.budgetcast.server.kafka.topics.Topic;
import io.budgetcast.server.kafka.topics.Topics;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;

/**
 * The partitions that the group has given this replica. Where to read is the ledger's to say, so a
 * rebalance needs no hand-over: a replica that has lost a partition finds that its offset has
 * moved. It is for the reader's thread.
 */
final class Assignment implements ConsumerRebalanceListener {
  /** A memory is of one pass through one log. */
  private record Pass(String source, long resumes, Partition.Memory memory) {}

  private record Place(SiteOrders.Terms terms, OptionalLong stored, long first) {
    long next() {
      return Math.max(first, stored.orElse(0));
    }
  }

  private final ReaderTools tools;
  private final Topics topics;
  private final KafkaConsumer<byte[], byte[]> consumer;
  private final Set<TopicPartition> assigned = new HashSet<>();
  private final Map<TopicPartition, Pass> passes = new HashMap<>();

  /** The other assigned partitions are paused, and begin at the next turn. */
  private final Map<TopicPartition, Partition> begun = new HashMap<>();

  private boolean moved;

  Assignment(ReaderTools tools, Topics topics, KafkaConsumer<byte[], byte[]> consumer) {
    this.tools = tools;
    this.topics = topics;
    this.consumer = consumer;
  }

  List<Partition> partitions() {
    return List.copyOf(begun.values());
  }

  boolean has(Partition partition) {
    return partition.equals(begun.get(partition.name));
  }

  @Override
  public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
    for (TopicPartition name : partitions) {
      assigned.add(name);
      // Without any position, the next poll would ask the group for one.
      consumer.seek(name, 0);
      drop(name);
    }
    passes.keySet().retainAll(assigned);
  }

  @Override
  public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
    assigned.removeAll(Set.copyOf(partitions));
    begun.keySet().retainAll(assigned);
  }

  /** Has the partition ask the ledger again where it stands. */
  void drop(TopicPartition name) {
    begun.remove(name);
    consumer.pause(List.of(name));
    // A position with a leader epoch is checked even while its partition is paused.
    consumer.seek(name, 0);
  }

  void dropAll() {
    begun.clear();
    consumer.assignment().forEach(this::drop);
  }

  /** Drops the partitions whose topic has been replaced, or for which there are new orders. */
  void dropOutdated() {
    for (Partition partition : partitions()) {
      Topic topic = topics.find(partition.name.topic());
      if (topic == null
          || !partition.terms.isSameAs(tools.orders().of(topic, partition.name.partition()))) {
        drop(partition.name);
      }
    }
  }

  boolean hasUnbegun() {
    return Sets.difference(assigned, begun.keySet()).stream().anyMatch(this::exists);
  }

  private boolean exists(TopicPartition name) {
    Topic topic = topics.find(name.topic());
    return topic != null && name.partition() < topic.partitions();
  }

  /** No run may be on its way. */
  void begin() {
    long epoch = tools.backfill().epoch();
    Map<TopicPartition, Place> places = places();
    List<IdBackfill.Counted> counted = new ArrayList<>();
    places.forEach(
        (name, place) -> {
          if (place.terms.halt(place.next()).isEmpty()) {
            String source = place.terms.topic().source(name.partition());
            long first = Math.max(place.first, Position.withOffset(place.next(), 0));
            counted.add(new IdBackfill.Counted(name, source, first, place.next()));
          }
        });
    tools.backfill().complete(epoch, counted, tools.readers());
    Maps.filterKeys(places, name -> assigned.contains(name) && !begun.containsKey(name))
        .forEach(this::begin);
    boolean movedNow =
        places.values().stream().anyMatch(each -> each.terms.movedFrom().isPresent());
    if (movedNow && !moved) {
      tools.troubles().count(Troubles.Incident.CLUSTER_CHANGED);
    }
    moved = movedNow;
  }

  /** Of all of the site's partitions, since a repeat may be of an event in any. */
  private Map<TopicPartition, Place> places() {
    Map<TopicPartition, Place> places = new HashMap<>();
    for (Topic topic : topics.all()) {
      List<TopicPartition> names = topic.partitionNames();
      OptionalLong joinedAt = tools.offsets().joinedWithout(topic.countedAs());
      List<OptionalLong> stored =
          tools.offsets().read(Lists.transform(names, name -> topic.source(name.partition())));
      for (TopicPartition name : names) {
        SiteOrders.Terms terms = tools.orders().of(topic, name.partition());
        long start = topics.starts.of(topic, name.partition(), joinedAt);
        places.put(
            name,
            new Place(
                terms, stored.get(name.partition()), Math.max(start, terms.orders().resumeAt())));
      }
    }
    return places;
  }

  private void begin(TopicPartition name, Place place) {
    String source = place.terms.topic().source(name.partition());
    long resumes = Position.resumes(place.next());
    Pass pass = passes.get(name);
    if (pass == null || !pass.source.equals(source) || pass.resumes != resumes) {
      pass = new Pass(source, resumes, new Partition.Memory());
      passes.put(name, pass);
    }
    begun.put(
        name, new Partition(name, place.terms, place.stored, place.next(), pass.memory, tools));
    tools.credits().takeOver(name);
  }

  /** Has the consumer fetch just those partitions that want records. */
  void steer() {
    Set<TopicPartition> paused = consumer.paused();
    for (Partition partition : begun.values()) {
      if (!partition.wantsRecords()) {
        consumer.pause(List.of(partition.name));
      } else if (paused.contains(partition.name)) {
        Judge.Mark from = partition.unread();
        consumer.seek(partition.name, new OffsetAndMetadata(from.offset(), from.leaderEpoch(), ""));
        consumer.resume(List.of(partition.name));
      }
    }
  }
}

package io.budgetcast.server.kafka;

import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import io.budgetcast.server.ledger.Offsets;
import io.budgetcast.server.limit.Limit;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Set;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.consumer.OffsetAndTimestamp;
import org.apache.kafka.clients.consumer.OffsetOutOfRangeException;
import org.apache.kafka.common.TopicPartition;

/**
 * This replica's consumer. Where to read is the ledger's to say, so a rebalance needs no hand-over:
 * a replica that has lost a partition finds that its offset has moved. It is for one thread.
 */
final class TopicReader implements ConsumerRebalanceListener, AutoCloseable {
  private static final Duration POLL = Duration.ofMillis(100);
  private static final long REPORT_EVERY = Duration.ofMillis(250).toNanos();
  private static final long REPORT_IN_BACKLOG_EVERY = Duration.ofMillis(500).toNanos();
  private static final long NAME_TRUNCATION_EVERY = Duration.ofSeconds(10).toNanos();
  private static final long COMMIT_EVERY = Duration.ofSeconds(5).toNanos();

  /** After a poll of so many records, more are likely to be at hand. */
  private static final int FULL_POLL = 1000;

  private final Partition.Tools tools;
  private final Topics topics;
  private final Offsets offsets;
  private final Troubles troubles;
  private final Limit eventIds;
  private final KafkaConsumer<byte[], byte[]> consumer;

  /** Every assigned partition has these. */
  private final Map<TopicPartition, EndSamples> assigned = new HashMap<>();

  /** The others are paused. */
  private final Map<TopicPartition, Partition> reading = new HashMap<>();

  /** Partitions that were being read, which are kept for their event ids. */
  private final Map<TopicPartition, Partition> dropped = new HashMap<>();

  /** Whether a run is being held back, to be made longer by the next poll. */
  private boolean holding;

  private long reportedAt;
  private long committedAt;

  TopicReader(
      Partition.Tools tools, Topics topics, Offsets offsets, Troubles troubles, Limit eventIds) {
    this.tools = tools;
    this.topics = topics;
    this.offsets = offsets;
    this.troubles = troubles;
    this.eventIds = eventIds;
    consumer = Clients.consumer(tools.settings(), topics::doubt);
  }

  /**
   * Polls once, and counts what has come. If it throws, call {@link #forget}. Returns whether there
   * is a backlog.
   *
   * <p>Redis works once for each ad of a run, so a backlog is counted in long runs: one for all
   * that has been fetched of a partition. The next is parsed while Redis counts it.
   */
  boolean turn() {
    checkTopics();
    if (consumer.subscription().isEmpty()) {
      // Throws unless the ledger can count, so that no partition is taken from a replica whose can.
      List<OptionalLong> unused = offsets.read(List.of());
      consumer.subscribe(tools.settings().topics(), this);
    }
    begin();
    ConsumerRecords<byte[], byte[]> records;
    try {
      records = consumer.poll(holding ? Duration.ZERO : POLL);
    } catch (OffsetOutOfRangeException e) {
      countAll();
      topics.doubt();
      checkTopics();
      e.partitions().stream().map(reading::get).filter(Objects::nonNull).forEach(this::outOfRange);
      return false;
    }
    checkTopics();
    gather(records);
    boolean backlog = holding || records.count() >= FULL_POLL;
    long sinceReport = tools.clock().nanos() - reportedAt;
    if (backlog && sinceReport < REPORT_IN_BACKLOG_EVERY) {
      holding = records.count() >= FULL_POLL;
      for (Partition partition : reading.values()) {
        if (!holding || !records.partitions().contains(partition.name)) {
          partition.send();
        }
      }
      return true;
    }
    countAll();
    if (sinceReport >= REPORT_EVERY) {
      reportedAt = tools.clock().nanos();
      report();
    }
    return backlog;
  }

  @Override
  public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
    for (TopicPartition name : partitions) {
      assigned.put(name, new EndSamples());
      // Without any position, the next poll would ask the group for one.
      consumer.seek(name, 0);
      stop(name);
    }
    dropped.keySet().retainAll(assigned.keySet());
  }

  @Override
  public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
    partitions.forEach(assigned::remove);
    partitions.forEach(this::drop);
  }

  private void drop(TopicPartition name) {
    Partition partition = reading.remove(name);
    if (partition != null) {
      dropped.put(name, partition);
    }
  }

  private void stop(TopicPartition name) {
    drop(name);
    consumer.pause(List.of(name));
  }

  /** Has every partition ask the ledger again where it stands. */
  void forget() {
    List.copyOf(reading.keySet()).forEach(this::drop);
    consumer.pause(consumer.assignment());
  }

  /** Leaves the partitions to other replicas, until a turn succeeds. */
  void leave() {
    consumer.unsubscribe();
    assigned.clear();
  }

  private void checkTopics() {
    topics.refreshIfDue();
    for (Partition partition : List.copyOf(reading.values())) {
      Topics.Topic topic = topics.find(partition.name.topic());
      if (topic == null || !topic.id().equals(partition.topicId)) {
        stop(partition.name);
        assigned.put(partition.name, new EndSamples());
      }
    }
  }

  private void begin() {
    Map<TopicPartition, Topics.Topic> waiting = new LinkedHashMap<>();
    for (TopicPartition name : Sets.difference(assigned.keySet(), reading.keySet())) {
      Topics.Topic topic = topics.find(name.topic());
      if (topic != null && name.partition() < topic.partitions()) {
        waiting.put(name, topic);
      }
    }
    if (waiting.isEmpty()) {
      return;
    }
    Iterator<OptionalLong> stored =
        offsets
            .read(
                waiting.entrySet().stream()
                    .map(each -> Offsets.source(each.getValue().id(), each.getKey().partition()))
                    .toList())
            .iterator();
    waiting.forEach(
        (name, topic) -> {
          long start = topics.starts.of(topic, name.partition(), offsets.joinedWithout(topic.id()));
          Partition partition =
              new Partition(name, topic, stored.next(), start, dropped.remove(name), tools);
          reading.put(name, partition);
          consumer.seek(name, partition.next());
          consumer.resume(List.of(name));
        });
  }

  /**
   * The position can pass records that no poll returns, such as those of an aborted transaction.
   */
  private void gather(ConsumerRecords<byte[], byte[]> records) {
    for (Partition partition : List.copyOf(reading.values())) {
      List<ConsumerRecord<byte[], byte[]>> own = records.records(partition.name);
      OffsetAndMetadata next = records.nextOffsets().get(partition.name);
      if (next == null || wentBackForIds(partition, own)) {
        continue;
      }
      if (!partition.gather(own, next.offset())) {
        stop(partition.name);
      } else if (partition.trimIdsTo(idsPerPartition())) {
        eventIds.noteReached();
      }
    }
  }

  /** Afterwards every partition that is being read stands at the ledger's offset. */
  private void countAll() {
    holding = false;
    reading.values().forEach(Partition::send);
    for (Partition partition : List.copyOf(reading.values())) {
      if (!partition.finish()) {
        stop(partition.name);
      }
    }
  }

  private long idsPerPartition() {
    return eventIds.value() / assigned.size();
  }

  /**
   * The first record tells from when on ids are needed. One wrong time could put that days back, so
   * no more records are read again than ids can be held.
   */
  private boolean wentBackForIds(
      Partition partition, List<ConsumerRecord<byte[], byte[]>> records) {
    if (!partition.lacksEarlierIds || records.isEmpty()) {
      return false;
    }
    long since =
        Math.min(tools.clock().epochMillis(), records.get(0).timestamp())
            - tools.settings().eventIdsFor().toMillis();
    OffsetAndTimestamp first =
        consumer.offsetsForTimes(Map.of(partition.name, Math.max(0, since))).get(partition.name);
    if (first == null || first.offset() >= partition.next()) {
      partition.lookedForIds(false);
      return false;
    }
    partition.lookedForIds(true);
    long furthest = partition.next() - idsPerPartition();
    if (first.offset() < furthest) {
      eventIds.noteReached();
    }
    consumer.seek(partition.name, Math.max(first.offset(), furthest));
    return true;
  }

  private void outOfRange(Partition partition) {
    TopicPartition name = partition.name;
    long first = Objects.requireNonNull(consumer.beginningOffsets(List.of(name)).get(name));
    if (consumer.position(name) >= first) {
      troubles.report(
          Troubles.Incident.LOG_TRUNCATED,
          "The log of "
              + name
              + " ends below offset "
              + partition.next()
              + ", up to which it was counted. New records below that offset will not count");
      partition.truncatedAt = OptionalLong.of(tools.clock().nanos());
      consumer.seek(name, partition.next());
      consumer.pause(List.of(name));
      return;
    }
    if (partition.next() < first) {
      troubles.report(
          Troubles.Incident.OFFSETS_LOST,
          "Kafka has deleted offsets "
              + partition.next()
              + " to "
              + (first - 1)
              + " of "
              + name
              + " before they were counted. Their spend is lost");
      if (!partition.gather(List.of(), first)) {
        stop(name);
      }
    }
    consumer.seek(name, first);
  }

  /**
   * It also finds out that Redis has lost an offset, which a quiet partition would not otherwise.
   */
  private void report() {
    List<Partition> all = List.copyOf(reading.values());
    List<Boolean> current =
        offsets.report(
            all.stream().map(partition -> partition.report(samples(partition.name))).toList());
    for (int i = 0; i < all.size(); i++) {
      Partition partition = all.get(i);
      if (!current.get(i) || truncationIsDueALook(partition)) {
        stop(partition.name);
      }
    }
    long millis = tools.clock().epochMillis();
    Set<TopicPartition> due =
        Set.copyOf(Sets.filter(reading.keySet(), name -> !samples(name).asking()));
    topics.askForEnds(due).forEach((name, end) -> samples(name).ask(end, millis));
    if (tools.clock().nanos() - committedAt >= COMMIT_EVERY && !reading.isEmpty()) {
      committedAt = tools.clock().nanos();
      // These are for tools that show a group's lag. Nothing here reads them.
      consumer.commitAsync(
          Map.copyOf(
              Maps.transformValues(reading, partition -> new OffsetAndMetadata(partition.next()))),
          (committed, failure) -> {});
    }
  }

  /** The log may have grown back. If not, the look names the loss again, so its alert stays on. */
  private boolean truncationIsDueALook(Partition partition) {
    return partition.truncatedAt.isPresent()
        && (samples(partition.name).end() >= partition.next()
            || tools.clock().nanos() - partition.truncatedAt.getAsLong() >= NAME_TRUNCATION_EVERY);
  }

  private EndSamples samples(TopicPartition name) {
    return Objects.requireNonNull(assigned.get(name));
  }

  /** Any thread may call it, to end a turn. */
  void wake() {
    consumer.wakeup();
  }

  @Override
  public void close() {
    consumer.close(CloseOptions.timeout(Duration.ofSeconds(2)));
  }
}

package io.budgetcast.server.kafka.read;

import com.google.common.collect.Lists;
import io.budgetcast.server.kafka.Clients;
import io.budgetcast.server.kafka.Position;
import io.budgetcast.server.kafka.topics.Topics;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.consumer.OffsetOutOfRangeException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TopicAuthorizationException;

/** This replica's consumer, which takes turns of polling, counting and reporting on one thread. */
final class TopicReader implements AutoCloseable {
  private static final Duration POLL = Duration.ofMillis(100);
  private static final long REPORT_EVERY = Duration.ofMillis(250).toNanos();
  private static final long LONGEST_RUN = Duration.ofSeconds(1).toNanos();
  private static final long COMMIT_EVERY = Duration.ofSeconds(5).toNanos();

  /** So many records that wait at the brokers are a backlog. */
  private static final int BACKLOG = 1000;

  /** So many events are kept back at most, in about 24 MB. */
  private static final int MOST_GATHERED = 500_000;

  private final ReaderTools tools;
  private final Topics topics;
  private final KafkaConsumer<byte[], byte[]> consumer;
  private final Assignment assignment;
  private final LogFaults faults;

  private boolean backlog;

  private long reportedAt;
  private long committedAt;

  TopicReader(ReaderTools tools, Topics topics) {
    this.tools = tools;
    this.topics = topics;
    consumer = Clients.consumer(tools.settings(), topics::doubt);
    assignment = new Assignment(tools, topics, consumer);
    faults = new LogFaults(tools, topics.logs);
  }

  /**
   * Polls once, and counts what has come. If it throws, call {@link #forget}. Returns whether there
   * is a backlog.
   *
   * <p>Redis works once for each ad of a run, so a backlog is counted in long runs. The next is
   * decoded while Redis counts one.
   */
  boolean turn() {
    checkTopics();
    if (!subscribe()) {
      return false;
    }
    if (assignment.hasUnbegun()) {
      settle();
      assignment.begin();
    }
    assignment.steer();
    ConsumerRecords<byte[], byte[]> records = poll();
    checkTopics();
    assignment.partitions().forEach(partition -> gather(partition, records));
    backlog = (backlog || records.count() >= BACKLOG) && waitingRecords() >= BACKLOG;
    long nanos = tools.clock().nanos();
    boolean reporting = nanos - reportedAt >= REPORT_EVERY;
    if (reporting) {
      review();
    }
    if (!backlog) {
      countAll();
    }
    // A report would wait behind the runs that Redis is counting.
    if (reporting && (tools.counter().isIdle() || nanos - reportedAt >= LONGEST_RUN)) {
      settle();
      report();
      reportedAt = tools.clock().nanos();
    }
    if (backlog) {
      sendLongest(nanos);
    }
    return backlog;
  }

  private long waitingRecords() {
    return assignment.partitions().stream()
        .filter(Partition::wantsRecords)
        .mapToLong(partition -> consumer.currentLag(partition.name).orElse(0))
        .sum();
  }

  private void sendLongest(long nanos) {
    List<Partition> all = assignment.partitions();
    int gathered = all.stream().mapToInt(Partition::gatheredEvents).sum();
    if (gathered >= MOST_GATHERED) {
      send(partition -> partition.gatheredEvents() >= gathered / all.size());
    } else if (tools.counter().isIdle()) {
      send(partition -> partition.hasGatheredSince(nanos - LONGEST_RUN));
    }
  }

  private void checkTopics() {
    topics.refreshIfDue();
    assignment.dropOutdated();
  }

  /** Returns whether there is any topic to read. */
  private boolean subscribe() {
    Set<String> allowed = topics.allowedNames();
    if (!consumer.subscription().equals(allowed)) {
      // Throws unless the ledger can count, so that no partition is taken from a replica whose can.
      List<OptionalLong> unused = tools.offsets().read(List.of());
      consumer.subscribe(allowed, assignment);
    }
    return !allowed.isEmpty();
  }

  private ConsumerRecords<byte[], byte[]> poll() {
    try {
      return consumer.poll(POLL);
    } catch (OffsetOutOfRangeException e) {
      halt(
          partition -> e.partitions().contains(partition.name), each -> faults.outOfRange(each, e));
    } catch (TopicAuthorizationException e) {
      topics.doubt();
      assignment.partitions().stream()
          .filter(partition -> e.unauthorizedTopics().contains(partition.name.topic()))
          .forEach(partition -> partition.waitFor("its ACLs do not allow Read"));
    }
    return ConsumerRecords.empty();
  }

  /** A topic that was made anew also seems to have a fault, so the topics are checked first. */
  private void halt(Predicate<Partition> faulty, Consumer<Partition> name) {
    topics.doubt();
    checkTopics();
    countAll();
    assignment.partitions().stream()
        .filter(each -> !each.isHalted() && faulty.test(each))
        .forEach(name);
    assignment.dropOutdated();
  }

  private void gather(Partition partition, ConsumerRecords<byte[], byte[]> records) {
    OffsetAndMetadata end = records.nextOffsets().get(partition.name);
    if (end == null) {
      return;
    }
    List<ConsumerRecord<byte[], byte[]>> own = records.records(partition.name);
    int taken = partition.gather(own, end);
    while (taken < own.size() && partition.wantsRecords() && assignment.has(partition)) {
      send(partition::equals);
      taken += partition.gather(own.subList(taken, own.size()), end);
    }
    if (taken < own.size()) {
      // When it is resumed, the consumer goes back to the first record that was not taken.
      consumer.pause(List.of(partition.name));
    }
  }

  private void review() {
    long nanos = tools.clock().nanos();
    for (List<Partition> ofTopic :
        assignment.partitions().stream()
            .collect(Collectors.groupingBy(partition -> partition.name.topic()))
            .values()) {
      Suspicion suspicion = Suspicion.of(Lists.transform(ofTopic, each -> each.judge), nanos);
      ofTopic.forEach(partition -> partition.review(suspicion));
    }
  }

  private void send(Predicate<Partition> chosen) {
    List<Partition> ready =
        assignment.partitions().stream().filter(chosen).filter(Partition::hasRun).toList();
    if (!ready.isEmpty()) {
      settle();
      tools.counter().send(ready.stream().filter(assignment::has).map(Partition::takeRun).toList());
    }
  }

  private void settle() {
    tools.counter().settle();
    for (Partition partition : assignment.partitions()) {
      if (!partition.finish()) {
        assignment.drop(partition.name);
      }
    }
  }

  /** Afterwards the ledger has all that is decided. */
  private void countAll() {
    send(partition -> true);
    settle();
  }

  /**
   * It also finds out that Redis has lost an offset, which a quiet partition would not otherwise.
   */
  private void report() {
    List<Partition> all = assignment.partitions();
    if (!all.isEmpty()) {
      // Only a partition that begins takes up a new epoch's log of ids.
      tools.counter().catchUp();
    }
    List<Boolean> current = tools.offsets().report(all.stream().map(Partition::report).toList());
    tools
        .troubles()
        .setHolds(
            all.stream().flatMap(partition -> partition.problem().stream()).sorted().toList());
    for (int i = 0; i < all.size(); i++) {
      if (!current.get(i) || all.get(i).isDueAnotherTry()) {
        assignment.drop(all.get(i).name);
      }
    }
    Predicate<Partition> cutBack = each -> !each.isHalted() && each.memory.ends.isCutBack();
    if (assignment.partitions().stream().anyMatch(cutBack)) {
      halt(cutBack, faults::endsTooEarly);
    }
    askForEnds();
    commitIfDue();
  }

  private void askForEnds() {
    long millis = tools.clock().epochMillis();
    Map<TopicPartition, Partition> due =
        assignment.partitions().stream()
            .filter(partition -> !partition.memory.ends.asking())
            .collect(Collectors.toMap(partition -> partition.name, partition -> partition));
    topics
        .logs
        .askForEnds(due.keySet())
        .forEach(
            (name, end) -> {
              Partition partition = Objects.requireNonNull(due.get(name));
              partition.memory.ends.ask(end, millis, partition.unread().offset());
            });
  }

  /** The group's offsets are for tools that show its lag. Nothing here reads them. */
  private void commitIfDue() {
    if (tools.clock().nanos() - committedAt >= COMMIT_EVERY && !assignment.partitions().isEmpty()) {
      committedAt = tools.clock().nanos();
      consumer.commitAsync(
          assignment.partitions().stream()
              .collect(
                  Collectors.toMap(
                      partition -> partition.name,
                      partition -> new OffsetAndMetadata(Position.offset(partition.next())))),
          (committed, failure) -> {});
    }
  }

  /** Has every partition ask the ledger again where it stands. */
  void forget() {
    tools.counter().abandon();
    assignment.dropAll();
  }

  /** Leaves the partitions to other replicas, until a turn succeeds. */
  void leave() {
    assignment.onPartitionsRevoked(consumer.assignment());
    consumer.unsubscribe();
    tools.troubles().setHolds(List.of());
  }

  /** Any thread may call it, to end a turn. */
  void wake() {
    consumer.wakeup();
  }

  @Override
  public void close() {
    tools.counter().abandon();
    tools.troubles().setHolds(List.of());
    consumer.close(CloseOptions.timeout(Duration.ofSeconds(2)));
  }
}

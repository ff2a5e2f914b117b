package io.budgetcast.integration.fault;

import static com.google.common.util.concurrent.Futures.getUnchecked;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.Iterables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.protobuf.ByteString;
import io.budgetcast.client.AdStatus;
import io.budgetcast.server.testing.Broker;
import io.budgetcast.server.testing.Registered;
import io.budgetcast.stores.LocalKafka;
import io.budgetcast.stores.LocalRegistry;
import io.budgetcast.stores.Ports;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.PutBudgetsRequest;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/**
 * A broker that is killed and frozen, a schema registry that goes away, and a producer with a
 * record of its own. There is no allowance: every event that was committed must count once,
 * whatever becomes of Redis.
 */
final class KafkaFeed implements AutoCloseable {
  private static final int RECORDS = Integer.getInteger("records", 100_000);
  private static final String TOPIC = "impressions";
  private static final int PARTITIONS = 4;
  private static final int TRANSACTIONS = 200;
  private static final byte[] CUT_SHORT = "{\"ad_id\": ".getBytes(UTF_8);

  /** A hold can wait behind an earlier one, at a site that is down. */
  private static final Duration HOLDS_WITHIN = Duration.ofMinutes(4);

  /** The registry numbers its schemas from 1, and has these from the start. */
  private static final int FIRST_SCHEMAS = 20;

  /** Their caps are set at the end: one to its spend, and the other one micro above. */
  private static final long SPENT = 500;

  private static final long ALMOST_SPENT = 501;

  private final Broker broker;
  private final Journal journal;
  private final SplittableRandom random;
  private final LocalRegistry registry;
  private final FeedRecords records;
  private FeedOperator operator;
  private CompletableFuture<Void> producing = CompletableFuture.allOf();
  private CompletableFuture<Void> striking = CompletableFuture.allOf();
  private CompletableFuture<Void> registering = CompletableFuture.allOf();
  private int schemas;
  private volatile int schemaInUse = 1;
  private volatile boolean closed;

  KafkaFeed(long seed, Path folder, Journal journal) {
    this.journal = journal;
    random = new SplittableRandom(17 * seed);
    records = new FeedRecords(random.split());
    registry = new LocalRegistry(folder.resolve("registry"), Ports.free()).start();
    while (schemas < FIRST_SCHEMAS) {
      register(++schemas);
    }
    broker = new Broker(new LocalKafka(folder, Ports.free()));
    broker.create(TOPIC, PARTITIONS, Map.of());
  }

  private void register(int id) {
    int given =
        registry.register(
            "version-" + id, Registered.body("AVRO", FeedRecords.schema(id).toString()));
    if (given != id) {
      throw new IllegalStateException("the registry has given id " + given + " to schema " + id);
    }
  }

  List<String> settings() {
    return Stream.concat(
            broker.settings(TOPIC).stream(),
            Stream.of(
                "kafka.schema-registry.url=" + registry.url(),
                "limits.kafka-event-ids=" + 3 * RECORDS))
        .toList();
  }

  static long[] watchedAds() {
    return new long[] {SPENT, ALMOST_SPENT};
  }

  void start(Deployment deployment, Duration length) {
    new SpendReader(deployment.replicas().get(0)).putBudgets(FeedRecords.ADS);
    operator = new FeedOperator(deployment, journal);
    Threads.detach(
        () -> {
          while (!Waiting.within(Duration.ofSeconds(1), () -> closed)) {
            operator.turn();
          }
        });
    SplittableRandom faults = random.split();
    producing = Threads.start(() -> produce(length));
    striking = Threads.start(() -> strike(faults));
  }

  /** One transaction in ten is aborted. Each seed has both kinds of unreadable run. */
  private void produce(Duration length) {
    Set<Integer> withGarbage = Set.copyOf(random.ints(2, 5, TRANSACTIONS).boxed().toList());
    int withLateSchema = random.nextInt(5, TRANSACTIONS);
    try (var producer =
        broker.producerOfBytes(
            Map.of(
                "transactional.id",
                "feed",
                "max.block.ms",
                240_000,
                "delivery.timeout.ms",
                240_000,
                "transaction.timeout.ms",
                300_000))) {
      producer.initTransactions();
      long began = journal.now();
      for (int done = 0; done < TRANSACTIONS && !closed; ) {
        boolean commits = random.nextInt(10) > 0;
        producer.beginTransaction();
        List<FeedRecords.Drawn> drawn = draw(commits);
        drawn.forEach(
            each -> send(producer, random.nextInt(PARTITIONS), each.value().toByteArray()));
        send(producer, random.nextInt(PARTITIONS), CUT_SHORT);
        List<Future<RecordMetadata>> garbage =
            commits && withGarbage.contains(done) ? sendRun(producer, () -> CUT_SHORT) : List.of();
        if (commits && done == withLateSchema) {
          sendWithLateSchema(producer, drawn);
        }
        producer.flush();
        if (commits) {
          producer.commitTransaction();
          records.commit(drawn);
          expectHold(garbage);
          done++;
        } else {
          producer.abortTransaction();
        }
        Waiting.pause(began + length.toMillis() * done / TRANSACTIONS - journal.now());
      }
    }
  }

  /** Half of the events are Avro, and one in fifty is followed by a repeat in any partition. */
  private List<FeedRecords.Drawn> draw(boolean commits) {
    int id = schemaInUse;
    Schema schema = FeedRecords.schema(id);
    List<FeedRecords.Drawn> drawn = new ArrayList<>();
    for (int i = 0; i < RECORDS / TRANSACTIONS; i++) {
      FeedRecords.Drawn event = random.nextBoolean() ? records.json() : records.avro(id, schema);
      drawn.add(event);
      if (random.nextInt(50) == 0) {
        drawn.add(random.nextBoolean() ? event : records.repeat().orElse(event));
      }
    }
    if (commits && random.nextInt(4) == 0) {
      records.credit().ifPresent(drawn::add);
    }
    return drawn;
  }

  @CanIgnoreReturnValue
  private static Future<RecordMetadata> send(
      Producer<byte[], byte[]> producer, int partition, byte[] value) {
    return producer.send(new ProducerRecord<>(TOPIC, partition, null, value));
  }

  @CanIgnoreReturnValue
  private List<Future<RecordMetadata>> sendRun(
      Producer<byte[], byte[]> producer, Supplier<byte[]> values) {
    int partition = random.nextInt(PARTITIONS);
    return Stream.generate(() -> send(producer, partition, values.get()))
        .limit(random.nextInt(100, 400))
        .toList();
  }

  private void expectHold(List<Future<RecordMetadata>> garbage) {
    if (!garbage.isEmpty()) {
      RecordMetadata first = getUnchecked(garbage.get(0));
      TopicPartition partition = new TopicPartition(TOPIC, first.partition());
      journal.step(
          garbage.size() + " unreadable records in " + partition + " from " + first.offset());
      operator.expectHold(
          partition, first.offset(), getUnchecked(Iterables.getLast(garbage)).offset());
    }
  }

  /** These cannot be read until their schema is registered, and then they must all count. */
  private void sendWithLateSchema(
      Producer<byte[], byte[]> producer, List<FeedRecords.Drawn> drawn) {
    int id = ++schemas;
    Schema schema = FeedRecords.schema(id);
    sendRun(
        producer,
        () -> {
          drawn.add(records.avro(id, schema));
          return Iterables.getLast(drawn).value().toByteArray();
        });
    journal.step("records of a schema that the registry lacks");
    registering =
        Threads.start(
            () -> {
              if (!Waiting.within(
                  HOLDS_WITHIN, () -> closed || operator.anyNames("has no schema " + id))) {
                journal.fail("NOT_HELD: no replica names the schema that the registry lacks");
              }
              register(id);
              journal.step("the registry has that schema");
            });
  }

  /**
   * A broker that is killed during an abort can fail to write its marker, and the next commit then
   * covers those records too. Every reader gets them, so they must count like any other.
   */
  private void expectWhatTheBrokerFailedToAbort() {
    List<TopicPartition> partitions =
        IntStream.range(0, PARTITIONS).mapToObj(each -> new TopicPartition(TOPIC, each)).toList();
    int found = 0;
    try (var reader =
        new KafkaConsumer<>(
            Map.<String, Object>of(
                "bootstrap.servers",
                broker.kafka.address(),
                "isolation.level",
                "read_committed",
                "auto.offset.reset",
                "earliest"),
            new ByteArrayDeserializer(),
            new ByteArrayDeserializer())) {
      reader.assign(partitions);
      Map<TopicPartition, Long> ends = reader.endOffsets(partitions);
      while (partitions.stream().anyMatch(each -> reader.position(each) < ends.get(each))) {
        for (var record : reader.poll(Duration.ofMillis(100))) {
          found += records.commit(ByteString.copyFrom(record.value())) ? 1 : 0;
        }
      }
    }
    if (found > 0) {
      journal.step("the broker has committed " + found + " aborted records");
    }
  }

  private void strike(SplittableRandom faults) {
    for (int strikes = 0;
        !Waiting.within(
            Duration.ofMillis(faults.nextLong(10_000, 30_000)), () -> producing.isDone() || closed);
        strikes++) {
      if (strikes == 0 || faults.nextInt(3) == 0) {
        // A reader needs the registry only for a schema that it has not met.
        journal.step("freeze the registry, and use a new schema");
        registry.child().freeze();
        schemaInUse = schemaInUse % FIRST_SCHEMAS + 1;
        Waiting.pause(faults.nextLong(3_000, 15_000));
        registry.child().thaw();
      } else if (faults.nextBoolean()) {
        journal.step("kill the broker");
        broker.kafka.child().kill();
        broker.kafka.start();
      } else {
        journal.step("freeze the broker");
        broker.kafka.child().freeze();
        Waiting.pause(faults.nextLong(1_000, 12_000));
        broker.kafka.child().thaw();
      }
      journal.step("the broker and the registry serve");
    }
  }

  /** Waits for the last record, and sets the two caps. */
  void finish(Deployment deployment) {
    producing.join();
    striking.join();
    registering.join();
    if (!Waiting.within(HOLDS_WITHIN, operator::isDone)) {
      journal.fail("NOT_HELD: a site has not named a run of unreadable records");
    }
    expectWhatTheBrokerFailedToAbort();
    journal.step(RECORDS + " records were committed");
    new SpendReader(deployment.replicas().get(0))
        .call(
            BudgetAdminServiceGrpc.getPutBudgetsMethod(),
            PutBudgetsRequest.newBuilder()
                .addBudgets(Workload.budgetOf(SPENT).toBuilder().setTotalMicros(total(SPENT)))
                .addBudgets(
                    Workload.budgetOf(ALMOST_SPENT).toBuilder()
                        .setTotalMicros(total(ALMOST_SPENT) + 1))
                .build(),
            answer -> true);
  }

  private long total(long ad) {
    return records.expected(ad).total();
  }

  /** What any site or engine has wrong at this moment. */
  List<String> wrong(Deployment deployment) {
    List<String> wrong = new ArrayList<>();
    for (Site site : deployment.sites()) {
      new SpendReader(site.replica(1))
          .read(FeedRecords.ADS)
          .forEach(
              (ad, spend) -> {
                if (!spend.equals(records.expected(ad))) {
                  wrong.add(
                      "ad %d has %s at %s, and was sent %s"
                          .formatted(ad, spend, site.name, records.expected(ad)));
                }
              });
      site.engines.forEach(
          (replica, engine) -> {
            List<AdStatus> statuses = List.of(engine.status(SPENT), engine.status(ALMOST_SPENT));
            if (!statuses.equals(List.of(AdStatus.EXHAUSTED, AdStatus.AVAILABLE))) {
              wrong.add("the ads at and just below their caps are " + statuses + " at " + replica);
            }
          });
    }
    return wrong;
  }

  @Override
  public void close() {
    closed = true;
    striking.exceptionally(failure -> null).join();
    broker.close();
    registry.child().kill();
  }
}

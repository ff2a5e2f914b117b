package io.budgetcast.integration.fault;

import com.google.common.collect.HashBasedTable;
import com.google.common.collect.Table;
import io.budgetcast.client.AdStatus;
import io.budgetcast.client.Spend;
import io.budgetcast.server.testing.Broker;
import io.budgetcast.stores.LocalKafka;
import io.budgetcast.stores.Ports;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.PutBudgetsRequest;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;

/**
 * A broker that is killed and frozen, and a producer with a record of its own. There is no
 * allowance: every record that was committed must count once, whatever becomes of Redis.
 */
final class KafkaFeed implements AutoCloseable {
  private static final int RECORDS = Integer.getInteger("records", 100_000);
  private static final String TOPIC = "impressions";
  private static final int PARTITIONS = 4;
  private static final int TRANSACTIONS = 200;
  private static final List<Long> ADS = LongStream.range(500, 520).boxed().toList();

  /** Their caps are set at the end: one to its spend, and the other one micro above. */
  private static final long SPENT = 500;

  private static final long ALMOST_SPENT = 501;

  private final Broker broker;
  private final Journal journal;
  private final SplittableRandom random;
  private final Table<Long, LocalDate, Long> sent = HashBasedTable.create();
  private final Map<String, Spend> aborted = new HashMap<>();
  private CompletableFuture<Void> producing = CompletableFuture.allOf();
  private CompletableFuture<Void> striking = CompletableFuture.allOf();
  private volatile boolean closed;

  KafkaFeed(long seed, Path folder, Journal journal) {
    this.journal = journal;
    random = new SplittableRandom(17 * seed);
    broker = new Broker(new LocalKafka(folder, Ports.free()));
    broker.create(TOPIC, PARTITIONS, Map.of());
  }

  List<String> settings() {
    return Stream.concat(
            broker.settings(TOPIC).stream(),
            Stream.of("kafka.event-ids-for=10m", "limits.kafka-event-ids=" + 2 * RECORDS))
        .toList();
  }

  static long[] watchedAds() {
    return new long[] {SPENT, ALMOST_SPENT};
  }

  void start(Deployment deployment, Duration length) {
    new SpendReader(deployment.replicas().get(0)).putBudgets(ADS);
    SplittableRandom faults = random.split();
    producing = Threads.start(() -> produce(length));
    striking = Threads.start(() -> strike(faults));
  }

  /** One transaction in ten is aborted, and the others also hold a bad record and a repeat. */
  private void produce(Duration length) {
    try (var producer =
        broker.producer(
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
      for (int done = 0, number = 0; done < TRANSACTIONS && !closed; ) {
        boolean commits = random.nextInt(10) > 0;
        producer.beginTransaction();
        for (int i = 0; i < RECORDS / TRANSACTIONS; i++) {
          ProducerRecord<String, String> record = record(number++, commits);
          for (int copies = i == 0 ? 2 : 1; copies > 0; copies--) {
            var unused = producer.send(record);
          }
        }
        var unused = producer.send(new ProducerRecord<>(TOPIC, "{\"ad_id\": "));
        producer.flush();
        if (commits) {
          producer.commitTransaction();
          done++;
        } else {
          producer.abortTransaction();
        }
        Waiting.pause(began + length.toMillis() * done / TRANSACTIONS - journal.now());
      }
    }
  }

  private ProducerRecord<String, String> record(int number, boolean counts) {
    long ad = ADS.get(random.nextInt(ADS.size()));
    long micros = random.nextLong(1, 10_000);
    long at = Workload.time(random);
    String value =
        "{\"ad_id\": %d, \"micros\": %d, \"occurred_at\": %d, \"event_id\": \"%d\"}"
            .formatted(ad, micros, at, number);
    Spend spend = new Spend(ad, micros, at);
    if (counts) {
      expect(spend);
    } else {
      aborted.put(value, spend);
    }
    return new ProducerRecord<>(TOPIC, number % PARTITIONS, null, value);
  }

  private void expect(Spend spend) {
    Instant at = Instant.ofEpochMilli(spend.occurredAtMillis());
    sent.row(spend.adId())
        .merge(LocalDate.ofInstant(at, Workload.zoneOf(spend.adId())), spend.micros(), Long::sum);
  }

  /**
   * A broker that is killed during an abort can fail to write its marker, and the next commit then
   * covers those records too. Every reader gets them, so they must count like any other.
   */
  private void expectWhatTheBrokerFailedToAbort() {
    List<TopicPartition> partitions =
        IntStream.range(0, PARTITIONS).mapToObj(each -> new TopicPartition(TOPIC, each)).toList();
    int before = aborted.size();
    try (var reader =
        new KafkaConsumer<>(
            Map.<String, Object>of(
                "bootstrap.servers",
                broker.kafka.address(),
                "isolation.level",
                "read_committed",
                "auto.offset.reset",
                "earliest"),
            new StringDeserializer(),
            new StringDeserializer())) {
      reader.assign(partitions);
      Map<TopicPartition, Long> ends = reader.endOffsets(partitions);
      while (partitions.stream().anyMatch(each -> reader.position(each) < ends.get(each))) {
        for (var record : reader.poll(Duration.ofMillis(100))) {
          Optional.ofNullable(aborted.remove(record.value())).ifPresent(this::expect);
        }
      }
    }
    if (aborted.size() < before) {
      journal.step("the broker has committed " + (before - aborted.size()) + " aborted records");
    }
  }

  private void strike(SplittableRandom faults) {
    while (!Waiting.within(
        Duration.ofMillis(faults.nextLong(10_000, 30_000)), () -> producing.isDone() || closed)) {
      if (faults.nextBoolean()) {
        journal.step("kill the broker");
        broker.kafka.child().kill();
        broker.kafka.start();
      } else {
        journal.step("freeze the broker");
        broker.kafka.child().freeze();
        Waiting.pause(faults.nextLong(1_000, 12_000));
        broker.kafka.child().thaw();
      }
      journal.step("the broker is back");
    }
  }

  /** Waits for the last record, and sets the two caps. */
  void finish(Deployment deployment) {
    producing.join();
    striking.join();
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
    return sent.row(ad).values().stream().mapToLong(Long::longValue).sum();
  }

  /** What any site or engine has wrong at this moment. */
  List<String> wrong(Deployment deployment) {
    List<String> wrong = new ArrayList<>();
    for (Site site : deployment.sites()) {
      new SpendReader(site.replica(1))
          .read(ADS)
          .forEach(
              (ad, spend) -> {
                if (!spend.equals(new AdSpend(total(ad), sent.row(ad)))) {
                  wrong.add(
                      "ad %d has %s at %s, and was sent %d: %s"
                          .formatted(ad, spend, site.name, total(ad), sent.row(ad)));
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
  }
}

package io.budgetcast.loadtest.bench;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import io.budgetcast.loadtest.stack.Build;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.time.Futures;
import io.budgetcast.stores.LocalKafka;
import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;

/** The rows about Kafka. */
final class KafkaRows {
  private static final int ADS = 10_000;
  private static final int PARTITIONS = 4;
  private static final int RECORDS_PER_RUN = 4_000_000;
  private static final int WARM_UPS = 2;
  private static final int RUNS = Integer.getInteger("runs", 3);
  private static final int LATENCY_SECONDS = 100;
  private static final int MILLIS_BETWEEN_CROSSINGS = 20;
  private static final int RECORDS_PER_MILLISECOND = 10;
  private static final long DOOMED_CAP = 1_000_000;
  private static final String BARE = "a bare consumer that parses them";
  private static final String TOPIC = "impressions";
  private static final String COUNTED = "budgetcast_kafka_records_total{outcome=\"counted\"}";

  private KafkaRows() {}

  private static LocalKafka broker() {
    LocalKafka kafka = new LocalKafka(Checkout.scratch("kafka"), Ports.free()).start();
    try (Admin admin = Admin.create(Map.of("bootstrap.servers", kafka.address()))) {
      Futures.await(
          admin
              .createTopics(List.of(new NewTopic(TOPIC, PARTITIONS, (short) 1)))
              .all()
              .toCompletionStage());
    }
    return kafka;
  }

  private static ReplicaProcess replica(LiveAds ads, LocalKafka kafka) {
    // The replica is suspended while a run's records are written, and must keep its partitions.
    return ads.start(
        Build.current(),
        LiveAds.Mode.LEDGER_ALONE,
        "kafka.brokers=" + kafka.address(),
        "kafka.topics=" + TOPIC,
        "kafka.start-from=earliest",
        "kafka.properties=session.timeout.ms=120000");
  }

  private static KafkaProducer<String, String> producer(LocalKafka kafka) {
    return new KafkaProducer<>(
        Map.of("bootstrap.servers", kafka.address(), "batch.size", 131_072),
        new StringSerializer(),
        new StringSerializer());
  }

  private static void send(
      KafkaProducer<String, String> producer, long adId, long micros, SplittableRandom random) {
    Future<?> unused =
        producer.send(
            new ProducerRecord<>(
                TOPIC,
                random.nextInt(PARTITIONS),
                null,
                "{\"ad_id\": "
                    + adId
                    + ", \"micros\": "
                    + micros
                    + ", \"occurred_at\": "
                    + System.currentTimeMillis()
                    + ", \"event_id\": \""
                    + Long.toHexString(random.nextLong())
                    + "\"}"));
  }

  static Result throughput(LocalStack stack) {
    Result result =
        new Result(20, "JSON records of 10,000 ads that wait in a topic, until they are counted");
    Alternation runs = new Alternation();
    SplittableRandom random = new SplittableRandom(20);
    try (LocalKafka kafka = broker();
        LiveAds ads = new LiveAds(stack, ADS, "-Xmx512m");
        ReplicaProcess replica = replica(ads, kafka);
        KafkaProducer<String, String> producer = producer(kafka);
        KafkaConsumer<byte[], byte[]> consumer =
            new KafkaConsumer<>(
                Map.of(
                    "bootstrap.servers",
                    kafka.address(),
                    "auto.offset.reset",
                    "earliest",
                    "isolation.level",
                    "read_committed",
                    "max.poll.records",
                    10_000),
                new ByteArrayDeserializer(),
                new ByteArrayDeserializer())) {
      consumer.assign(
          IntStream.range(0, PARTITIONS)
              .mapToObj(number -> new TopicPartition(TOPIC, number))
              .toList());
      for (int run = 0; run < WARM_UPS + RUNS; run++) {
        replica.child().freeze();
        for (int i = 0; i < RECORDS_PER_RUN; i++) {
          send(producer, ads.ids[random.nextInt(ADS)], 1000, random);
        }
        producer.flush();
        double bareRate = parseAll(consumer);
        replica.child().thaw();
        double rate = rateUpTo(replica, (run + 1L) * RECORDS_PER_RUN);
        Pace.await("the flush", () -> replica.metric("budgetcast_ledger_backlog_bytes") == 0);
        if (run >= WARM_UPS) {
          runs.add(Delivery.OURS, rate);
          runs.add(BARE, bareRate);
        }
      }
    }
    runs.report(result, "median", "/s");
    result.atLeast("records a second", result.get("median", Delivery.OURS), 100_000);
    result.atLeast("of the bare consumer's rate", runs.ratio(Delivery.OURS, BARE), 0.5);
    return result;
  }

  /** From when a twentieth of the run is counted, so that waking up is not timed. */
  private static double rateUpTo(ReplicaProcess replica, long all) {
    double first = countedOnceAt(replica, all - RECORDS_PER_RUN + RECORDS_PER_RUN / 20);
    long began = System.nanoTime();
    return (countedOnceAt(replica, all) - first) * 1e9 / (double) (System.nanoTime() - began);
  }

  private static double countedOnceAt(ReplicaProcess replica, long records) {
    Pace.await(
        "the records",
        () -> {
          // A look at the metrics costs the replica about 10 ms.
          Pace.pause(Duration.ofMillis(200));
          return replica.metric(COUNTED) >= (double) records;
        });
    return replica.metric(COUNTED);
  }

  private static double parseAll(KafkaConsumer<byte[], byte[]> consumer) {
    JsonFactory json = new JsonFactory();
    long began = System.nanoTime();
    long micros = 0;
    for (int read = 0; read < RECORDS_PER_RUN; ) {
      for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofSeconds(1))) {
        read++;
        try (JsonParser parser = json.createParser(record.value())) {
          parser.nextToken();
          for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
            long value = parser.nextLongValue(0);
            micros += name.equals("micros") ? value : 0;
          }
        } catch (IOException e) {
          throw new UncheckedIOException(e);
        }
      }
    }
    if (micros != 1000L * RECORDS_PER_RUN) {
      throw new IllegalStateException("the bare consumer has read " + micros + " micros");
    }
    return RECORDS_PER_RUN * 1e9 / (double) (System.nanoTime() - began);
  }

  static Result crossing(LocalStack stack) {
    Result result =
        new Result(
            21,
            "From producing the record that crosses a cap to an engine, at 10,000 records a second");
    SplittableRandom random = new SplittableRandom(21);
    try (LocalKafka kafka = broker();
        LiveAds ads = new LiveAds(stack, ADS, "-Xmx512m")) {
      long[] doomed = Arrays.copyOf(ads.ids, LATENCY_SECONDS * 1000 / MILLIS_BETWEEN_CROSSINGS);
      ads.tables.putDailyCaps(doomed, DOOMED_CAP);
      Crossings crossings = new Crossings(doomed);
      try (ReplicaProcess replica = replica(ads, kafka);
          SharedList clients = new SharedList(replica, ads.ids, crossings::seen);
          KafkaProducer<String, String> producer = producer(kafka)) {
        double unused = clients.secondsUntilServed();
        Pace.openLoop(
            LATENCY_SECONDS * 1000,
            Duration.ofMillis(1),
            (tick, due) -> {
              for (int i = 0; i < RECORDS_PER_MILLISECOND; i++) {
                send(producer, ads.ids[random.nextInt(doomed.length, ADS)], 1000, random);
              }
              if (tick % MILLIS_BETWEEN_CROSSINGS == 0) {
                crossings.cross(tick / MILLIS_BETWEEN_CROSSINGS, due);
                send(producer, doomed[tick / MILLIS_BETWEEN_CROSSINGS], DOOMED_CAP, random);
              }
            });
        Pace.await("the last crossings", () -> crossings.open().isEmpty());
      }
      result.add("the last fifth", "p50", Delivery.millis(crossings.times, 50), "ms");
      result.add("the last fifth", "p99", Delivery.millis(crossings.times, 99), "ms");
      result.add(
          "the whole run, from a cold start", "p99", Delivery.millis(crossings.all, 99), "ms");
      result.atMost("p99 of the last fifth in ms", Delivery.millis(crossings.times, 99), 100);
    }
    return result;
  }
}

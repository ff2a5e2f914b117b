package io.budgetcast.loadtest.bench;

import io.budgetcast.loadtest.stack.Build;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.time.Futures;
import io.budgetcast.stores.LocalKafka;
import io.budgetcast.stores.LocalRegistry;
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
import org.apache.kafka.common.serialization.ByteArraySerializer;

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
  private static final String BARE = "a bare consumer that decodes them";
  private static final int RECORDS_PER_REPEAT = 1000;
  private static final String REPEATED = "budgetcast_kafka_records_total{outcome=\"repeated\"}";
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

  private static ReplicaProcess replica(LiveAds ads, LocalKafka kafka, String registry) {
    // The replica is suspended while a run's records are written, and must keep its partitions.
    return ads.start(
        Build.current(),
        LiveAds.Mode.LEDGER_ALONE,
        "kafka.brokers=" + kafka.address(),
        "kafka.topics=" + TOPIC,
        "kafka.start-from=earliest",
        "kafka.schema-registry.url=" + registry,
        "kafka.properties=session.timeout.ms=120000");
  }

  private static KafkaProducer<byte[], byte[]> producer(LocalKafka kafka) {
    return new KafkaProducer<>(
        Map.of("bootstrap.servers", kafka.address(), "batch.size", 131_072),
        new ByteArraySerializer(),
        new ByteArraySerializer());
  }

  private static byte[] impression(
      ImpressionFormat format, long adId, long micros, SplittableRandom random) {
    try {
      return format.encode(adId, micros, Long.toHexString(random.nextLong()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void send(
      KafkaProducer<byte[], byte[]> producer, byte[] value, SplittableRandom random) {
    Future<?> unused =
        producer.send(new ProducerRecord<>(TOPIC, random.nextInt(PARTITIONS), null, value));
  }

  static Result jsonThroughput(LocalStack stack) {
    return throughput(stack, 20, "JSON", new ImpressionFormat.Json(), "");
  }

  static Result avroThroughput(LocalStack stack) {
    try (LocalRegistry registry =
        new LocalRegistry(Checkout.scratch("registry"), Ports.free()).start()) {
      return throughput(stack, 24, "Avro", new ImpressionFormat.Avro(registry), registry.url());
    }
  }

  /** Every event has an id. One in a thousand is sent twice, to show that the ids are checked. */
  private static Result throughput(
      LocalStack stack, int row, String name, ImpressionFormat format, String registry) {
    Result result =
        new Result(
            row, name + " records of 10,000 ads that wait in a topic, until they are counted");
    Alternation runs = new Alternation();
    SplittableRandom random = new SplittableRandom(20);
    try (LocalKafka kafka = broker();
        LiveAds ads = new LiveAds(stack, ADS, "-Xmx512m");
        ReplicaProcess replica = replica(ads, kafka, registry);
        KafkaProducer<byte[], byte[]> producer = producer(kafka);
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
          byte[] value = impression(format, ads.ids[random.nextInt(ADS)], 1000, random);
          for (int copies = i % RECORDS_PER_REPEAT == 0 ? 2 : 1; copies > 0; copies--) {
            send(producer, value, random);
          }
        }
        producer.flush();
        double bareRate = decodeAll(consumer, format);
        replica.child().thaw();
        double rate = rateUpTo(replica, (run + 1L) * RECORDS_PER_RUN);
        Pace.await("the flush", () -> replica.metric("budgetcast_ledger_backlog_bytes") == 0);
        if (replica.metric(REPEATED) != (run + 1.0) * RECORDS_PER_RUN / RECORDS_PER_REPEAT) {
          throw new IllegalStateException(
              "the replica has dropped " + replica.metric(REPEATED) + " repeats");
        }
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

  private static double decodeAll(KafkaConsumer<byte[], byte[]> consumer, ImpressionFormat format) {
    int records = RECORDS_PER_RUN + RECORDS_PER_RUN / RECORDS_PER_REPEAT;
    long began = System.nanoTime();
    long micros = 0;
    for (int read = 0; read < records; ) {
      for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofSeconds(1))) {
        read++;
        try {
          micros += format.decode(record.value());
        } catch (IOException e) {
          throw new UncheckedIOException(e);
        }
      }
    }
    if (micros != 1000L * records) {
      throw new IllegalStateException("the bare consumer has read " + micros + " micros");
    }
    return records * 1e9 / (double) (System.nanoTime() - began);
  }

  static Result crossing(LocalStack stack) {
    Result result =
        new Result(
            21,
            "From producing the record that crosses a cap to an engine, at 10,000 records a second");
    SplittableRandom random = new SplittableRandom(21);
    ImpressionFormat json = new ImpressionFormat.Json();
    try (LocalKafka kafka = broker();
        LiveAds ads = new LiveAds(stack, ADS, "-Xmx512m")) {
      long[] doomed = Arrays.copyOf(ads.ids, LATENCY_SECONDS * 1000 / MILLIS_BETWEEN_CROSSINGS);
      ads.tables.putDailyCaps(doomed, DOOMED_CAP);
      Crossings crossings = new Crossings(doomed);
      try (ReplicaProcess replica = replica(ads, kafka, "");
          SharedList clients = new SharedList(replica, ads.ids, crossings::seen);
          KafkaProducer<byte[], byte[]> producer = producer(kafka)) {
        double unused = clients.secondsUntilServed();
        Pace.openLoop(
            LATENCY_SECONDS * 1000,
            Duration.ofMillis(1),
            (tick, due) -> {
              for (int i = 0; i < RECORDS_PER_MILLISECOND; i++) {
                send(
                    producer,
                    impression(json, ads.ids[random.nextInt(doomed.length, ADS)], 1000, random),
                    random);
              }
              if (tick % MILLIS_BETWEEN_CROSSINGS == 0) {
                crossings.cross(tick / MILLIS_BETWEEN_CROSSINGS, due);
                send(
                    producer,
                    impression(json, doomed[tick / MILLIS_BETWEEN_CROSSINGS], DOOMED_CAP, random),
                    random);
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

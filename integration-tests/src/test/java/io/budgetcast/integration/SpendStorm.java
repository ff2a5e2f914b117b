package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import io.budgetcast.client.Spend;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.FaultyLink;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.RecordSpendRequest;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * Records events through every fault that must not change a sum, and compares all sums with its
 * own.
 */
final class SpendStorm {
  private static final int ADS = 500;
  private static final int EVENTS_PER_BATCH = 500;
  private static final ZoneId ZONE = ZoneId.of("Asia/Kathmandu");

  private final Map<Long, Map<LocalDate, Long>> truth = new HashMap<>();
  private final List<RecordSpendRequest> batches = new ArrayList<>();
  private final long[] ads = SharedCassandra.newAds(ADS);
  private final Random random = new Random(5);
  private final List<CompletableFuture<Boolean>> answers = new ArrayList<>();
  private final List<SpendReporter> reporters = new ArrayList<>();

  SpendStorm(int events) {
    long now = System.currentTimeMillis();
    for (int number = 0; number < events / EVENTS_PER_BATCH; number++) {
      RecordSpendRequest.Builder batch =
          RecordSpendRequest.newBuilder()
              .setSource("log-" + number % 7)
              .setSequence(number / 7 + 1);
      for (int i = 0; i < EVENTS_PER_BATCH; i++) {
        long ad = ads[random.nextInt(ADS)];
        // The first ad's sums pass what a double holds exactly.
        long micros = 1 + random.nextLong(ad == ads[0] ? 1L << 50 : 10_000);
        long millis =
            now
                - (random.nextInt(20) == 0
                    ? random.nextInt(8) * Duration.ofHours(13).toMillis()
                    : 0);
        batch.addEvents(Calls.event(ad, micros, millis));
        truth
            .computeIfAbsent(ad, unused -> new HashMap<>())
            .merge(LocalDate.ofInstant(Instant.ofEpochMilli(millis), ZONE), micros, Long::sum);
      }
      batches.addAll(Collections.nCopies(random.nextInt(5) == 0 ? 2 : 1, batch.build()));
    }
    Collections.shuffle(batches, random);
  }

  void run(Duration cassandraDown, boolean killCassandra) throws Exception {
    String site = LedgerReplica.newSite();
    try (LocalRedis redis = LedgerReplica.redis("--appendfsync", "always").start();
        FaultyLink toRedis = new FaultyLink(redis.port());
        ReplicaProcess first =
            replica(site, "redis://127.0.0.1:" + toRedis.port(), "200ms").launch();
        ReplicaProcess second = replica(site, redis.uri(), "200ms");
        FaultyLink toSecond = new FaultyLink(second.port());
        Calls calls = new Calls(second.port(), second.adminPort())) {
      first.await("/readyz");
      Stream.generate(
              () -> SpendReporter.connect(first.address() + ",127.0.0.1:" + toSecond.port()))
          .limit(3)
          .forEach(reporters::add);
      send(0);
      awaitAnswers();

      // The only replica flushes, and is killed before Redis has heard of it.
      eventually(() -> assertThat(first.metric("budgetcast_ledger_backlog_bytes")).isZero());
      long marker = SharedCassandra.newAd();
      SharedCassandra.NODE.child().freeze();
      try {
        reporters.get(0).send("marker", 1, List.of(new Spend(marker, 7, 0))).join();
        steadily(
            Duration.ofMillis(600),
            () -> assertThat(redis.ask("XLEN {" + site + ":0}:queue")).contains("1"));
        toRedis.freeze(true);
      } finally {
        SharedCassandra.NODE.child().thaw();
      }
      eventually(() -> assertThat(LedgerReplica.flushed(site, marker)).isEqualTo(7));
      first.close();
      toRedis.discard();
      assertThat(redis.ask("XLEN {" + site + ":0}:queue"))
          .as("flushed, but not acknowledged")
          .contains("1");
      first.launch();
      second.start();
      first.await("/readyz");
      calls.put(
          Arrays.stream(ads)
              .mapToObj(ad -> Calls.total(ad, Long.MAX_VALUE).setTimeZone(ZONE.getId()))
              .toArray(Budget.Builder[]::new));

      during(
          1,
          () -> {
            toRedis.dropReplies(true);
            toSecond.dropReplies(true);
            Pace.pause(Duration.ofMillis(700));
            toRedis.dropReplies(false);
            toSecond.dropReplies(false);
          });
      during(
          2,
          () -> {
            redis.child().kill();
            redis.start();
          });
      if (killCassandra) {
        SharedCassandra.NODE.child().close();
      } else {
        SharedCassandra.NODE.child().freeze();
      }
      try {
        long back = System.nanoTime() + cassandraDown.toNanos();
        during(3, first::close);
        Pace.until(back);
      } finally {
        if (killCassandra) {
          SharedCassandra.NODE.start();
        } else {
          SharedCassandra.NODE.child().thaw();
        }
      }
      first.start();
      during(
          4,
          () -> {
            second.close();
            second.launch();
          });

      second.await("/readyz");
      eventually(() -> assertThat(second.metric("budgetcast_ledger_backlog_bytes")).isZero());
      assertThat(second.metric("budgetcast_ledger_losses_total")).isZero();
      try (Calls fresh = new Calls(second.port(), second.adminPort())) {
        compare(fresh);
        // From here on, only what was flushed can give the sums.
        redis.ask("FLUSHALL");
        eventually(() -> assertThat(second.metric("budgetcast_ledger_losses_total")).isOne());
        // Reads say to try again until the ledger is set up anew.
        eventually(() -> assertThatCode(() -> fresh.report(marker)).doesNotThrowAnyException());
        compare(fresh);
        assertThat(fresh.report(marker).getSpentTotalMicros()).isEqualTo(7);
      }
      System.out.printf(
          "FIGURE %,d batches sent, of which %,d were duplicates; every total and day is exact%n",
          answers.size(), answers.stream().filter(CompletableFuture::join).count());
    } finally {
      reporters.forEach(SpendReporter::close);
    }
  }

  private static ReplicaProcess replica(String site, String redis, String flushEvery) {
    return new ReplicaProcess(
        SharedCassandra.NODE.address(),
        "redis.uri=" + redis,
        "site.name=" + site,
        "redis.prefix=" + site,
        "spend.counters=false",
        "ledger.flush-every=" + flushEvery);
  }

  /** Sends a fifth of the batches. */
  private void send(int fifth) {
    for (RecordSpendRequest batch :
        batches.subList(batches.size() * fifth / 5, batches.size() * (fifth + 1) / 5)) {
      answers.add(
          reporters
              .get(random.nextInt(reporters.size()))
              .send(
                  batch.getSource(),
                  batch.getSequence(),
                  batch.getEventsList().stream()
                      .map(
                          event ->
                              new Spend(
                                  event.getAdId(), event.getMicros(), event.getOccurredAtMillis()))
                      .toList()));
    }
  }

  /** The fault strikes as soon as the first of these batches has been answered. */
  private void during(int fifth, Runnable fault) {
    int from = answers.size();
    send(fifth);
    answers.get(from).orTimeout(90, SECONDS).join();
    fault.run();
    awaitAnswers();
  }

  private void awaitAnswers() {
    CompletableFuture.allOf(answers.toArray(CompletableFuture<?>[]::new))
        .orTimeout(120, SECONDS)
        .join();
  }

  private void compare(Calls calls) {
    for (long ad : ads) {
      assertThat(calls.days(ad, "2020-01-01", "2999-01-01"))
          .as("days of ad %d", ad)
          .isEqualTo(truth.get(ad));
      assertThat(calls.report(ad).getSpentTotalMicros())
          .isEqualTo(truth.get(ad).values().stream().mapToLong(Long::longValue).sum());
    }
  }
}

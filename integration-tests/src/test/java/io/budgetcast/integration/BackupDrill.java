package io.budgetcast.integration;

import static io.budgetcast.server.testing.Admin.budget;
import static io.budgetcast.server.testing.Admin.member;
import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.datastax.oss.driver.api.core.cql.Row;
import com.google.common.util.concurrent.Uninterruptibles;
import com.typesafe.config.Config;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.cassandra.CassandraRows;
import io.budgetcast.server.cassandra.CassandraStore;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.server.testing.Admin;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.stores.Child;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.GroupReport;
import io.budgetcast.v1.SpendEvent;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Backs up under load, destroys both stores, restores, and compares. The commands get a small heap.
 */
@Timeout(value = 40, unit = TimeUnit.MINUTES)
class BackupDrill {
  private static final int ADS = Integer.getInteger("ads", 1_000_000);
  private static final int GROUPS = 100;

  /** The first ads are in groups, have credits and histories, and go on spending. */
  private static final int BUSY_ADS = 1000;

  private static final int PER_CALL = 10_000;
  private static final String HEAP = "-Xmx128m";

  private final long now = System.currentTimeMillis();
  private final AtomicLong acknowledged = new AtomicLong();

  private static long capOf(long ad) {
    return 1_000_000 + ad;
  }

  private SpendEvent[] events(long from, long until, LongUnaryOperator micros) {
    return LongStream.range(from, until)
        .mapToObj(ad -> Calls.event(ad, micros.applyAsLong(ad), now))
        .toArray(SpendEvent[]::new);
  }

  /** Gives each busy ad one micro. Returns whether it was a duplicate. */
  private boolean sendBusy(Calls calls, long sequence) {
    return calls.record("busy", sequence, events(0, BUSY_ADS, ad -> 1));
  }

  @Test
  void millionAds() throws Exception {
    Path file = Checkout.scratch("backup").resolve("all.jsonl.gz");
    List<Object> before;
    long acknowledgedBefore;
    try (LocalStack stack = new LocalStack();
        LocalRedis redis = new LocalRedis(Checkout.scratch("redis"), Ports.free()).start();
        ReplicaProcess replica = start(stack, redis);
        Calls calls = new Calls(replica.port(), replica.adminPort())) {
      fill(stack, calls);
      before = busyAdsAndGroups(calls);
      AtomicBoolean flowing = new AtomicBoolean(true);
      CompletableFuture<Void> load =
          CompletableFuture.runAsync(
              () -> {
                while (flowing.get()) {
                  sendBusy(calls, acknowledged.get() + 1);
                  acknowledged.incrementAndGet();
                  Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(100));
                }
              });
      eventually(() -> assertThat(acknowledged).hasValueGreaterThan(10));
      acknowledgedBefore = acknowledged.get();
      timed("backup", stack, file);
      flowing.set(false);
      load.join();
    }
    System.out.printf("FIGURE the file has %,d bytes%n", Files.size(file));

    try (LocalStack stack = new LocalStack();
        LocalRedis redis = new LocalRedis(Checkout.scratch("redis"), Ports.free()).start()) {
      timed("restore", stack, file);
      compareAllRows(stack);
      try (ReplicaProcess replica = start(stack, redis);
          Calls calls = new Calls(replica.port(), replica.adminPort())) {
        long restored = calls.report(0).getSpentTotalMicros() - spentOf(0) + 1;
        assertThat(restored).isBetween(acknowledgedBefore, acknowledged.get());
        assertThat(busyAdsAndGroups(calls, restored)).isEqualTo(before);
        for (long sequence = 1; sequence <= acknowledged.get(); sequence++) {
          assertThat(sendBusy(calls, sequence))
              .as("whether batch %d is known", sequence)
              .isEqualTo(sequence <= restored);
        }
        eventually(() -> assertThat(busyAdsAndGroups(calls, acknowledged.get())).isEqualTo(before));
        System.out.printf(
            "FIGURE the backup has %,d batches; %,d were acknowledged before it, and %,d by its end%n",
            restored, acknowledgedBefore, acknowledged.get());
      }
    }
  }

  private static ReplicaProcess start(LocalStack stack, LocalRedis redis) {
    return stack
        .replica("redis.uri=" + redis.uri(), "spend.counters=false", "cassandra.timeout=10s")
        .launch()
        .await("/readyz");
  }

  private static long spentOf(long ad) {
    return 100 + ad % 1000;
  }

  private void fill(LocalStack stack, Calls calls) {
    Admin admin = new Admin(calls);
    IntStream.range(0, GROUPS)
        .forEach(group -> admin.putGroup("g" + group, budget().setMonthlyMicros(capOf(group))));
    calls.put(
        LongStream.range(0, BUSY_ADS)
            .mapToObj(ad -> member(ad, "g" + ad % GROUPS).setTotalMicros(capOf(ad)))
            .toArray(io.budgetcast.v1.Budget.Builder[]::new));
    Config config =
        SettingsSources.merge(
            null, Map.of(), Map.of("cassandra.contact-points", stack.cassandra().address()));
    try (CassandraStore store = CassandraStore.connected(Settings.cassandra(config))) {
      for (long from = 0; from < ADS; from += PER_CALL) {
        long until = Math.min(ADS, from + PER_CALL);
        new CassandraRows(store)
            .write(
                "budgets",
                LongStream.range(Math.max(from, BUSY_ADS), until)
                    .mapToObj(
                        ad ->
                            new CassandraRows.NewRow(
                                Map.of(
                                    "ad_id",
                                    ad,
                                    "total_micros",
                                    capOf(ad),
                                    "time_zone",
                                    "Europe/Berlin"),
                                0))
                    .toList());
        calls.record("first", from / PER_CALL + 1, events(from, until, BackupDrill::spentOf));
      }
    }
    LongStream.range(0, GROUPS).forEach(ad -> admin.credit(ad, 1, "refund"));
    eventually(
        Duration.ofMinutes(10),
        () -> assertThat(calls.metric("budgetcast_ledger_backlog_bytes")).isZero());
  }

  private List<Object> busyAdsAndGroups(Calls calls) {
    return busyAdsAndGroups(calls, 0);
  }

  /** Their sums are given without so many of the busy batches. */
  private List<Object> busyAdsAndGroups(Calls calls, long batches) {
    Admin admin = new Admin(calls);
    List<Object> all = new ArrayList<>();
    for (long ad = 0; ad < BUSY_ADS; ad++) {
      BudgetReport report = calls.report(ad);
      long days =
          calls.days(ad, "2000-01-01", "2100-01-01").values().stream().reduce(0L, Long::sum);
      all.add(
          List.of(
              report.getBudget(),
              report.getCreditedMicros(),
              report.getSpentTotalMicros() - batches,
              days - batches,
              admin.history(ad)));
    }
    for (int group = 0; group < GROUPS; group++) {
      GroupReport report = admin.group("g" + group);
      all.add(
          List.of(report.getGroup(), report.getSpentTotalMicros() - batches * BUSY_ADS / GROUPS));
    }
    return all;
  }

  private static void compareAllRows(LocalStack stack) {
    Map<String, LongUnaryOperator> expected =
        Map.of(
            "total_micros FROM budgetcast.budgets", BackupDrill::capOf,
            "micros FROM budgetcast.ledger_totals", BackupDrill::spentOf,
            "micros FROM budgetcast.ledger_quarters", BackupDrill::spentOf);
    expected.forEach(
        (column, value) -> {
          long right = 0;
          for (Row row : stack.session().execute("SELECT ad_id, " + column)) {
            right +=
                row.getLong(0) >= BUSY_ADS && row.getLong(1) == value.applyAsLong(row.getLong(0))
                    ? 1
                    : 0;
          }
          assertThat(right).as(column).isEqualTo(ADS - BUSY_ADS);
        });
  }

  private static void timed(String command, LocalStack stack, Path file)
      throws InterruptedException {
    long began = System.nanoTime();
    try (Child child =
        Checkout.start(
            command,
            Checkout.budgetcast(
                List.of(HEAP),
                List.of(command, file.toString(), "--cassandra", stack.cassandra().address())))) {
      assertThat(child.process().waitFor()).as(child.output()).isZero();
      assertThat(child.output()).contains("[" + "#".repeat(30) + "]").doesNotContain("warning");
      System.out.println(child.output());
    }
    System.out.printf(
        "FIGURE %s of %,d ads with %s: %.0f s%n",
        command, ADS, HEAP, (System.nanoTime() - began) / 1e9);
  }
}

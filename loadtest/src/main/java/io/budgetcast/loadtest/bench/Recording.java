package io.budgetcast.loadtest.bench;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.primitives.Longs;
import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.Servers;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.loadtest.peer.BudgetcastContender;
import io.budgetcast.loadtest.stack.BudgetWriter;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisFuture;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.codec.ByteArrayCodec;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;
import java.util.stream.LongStream;
import org.HdrHistogram.Histogram;

/**
 * The rows of the ledger. Redis keeps its append-only file and syncs it each second, for the peer
 * too.
 */
final class Recording {
  private static final int ADS = 10_000;
  private static final int EVENTS_PER_SECOND = 10_000;
  private static final Duration WINDOW = Duration.ofSeconds(15);
  private static final String POLLING = "polling once a second";
  private static final String COUNTERS = "Cassandra counters";

  private Recording() {}

  static LocalRedis redis() {
    return new LocalRedis(Checkout.scratch("redis"), Ports.free()).start();
  }

  static Result crossing(LocalStack stack) {
    Result result =
        new Result(
            9,
            "From the event that crosses a cap to a client of another replica, at 10,000 events a second");
    long[] ads = Delivery.ads(ADS, 9);
    // Five JVMs share the cores, and their compilers take a third of them for the first minutes.
    int warmUp = 3000;
    int perRun = 1000;
    int crossings = warmUp + Alternation.RUNS * perRun;
    Alternation medians = new Alternation();
    Alternation tails = new Alternation();
    Duration apart = Duration.ofMillis(40);
    long[] doomed = LongStream.range(9_000_000, 9_000_000 + crossings).toArray();
    try (LedgerStores stores = new LedgerStores(stack);
        ReplicaProcess near = stores.replica("spend.counters=false");
        ReplicaProcess far = stores.replica("spend.counters=false").await("/readyz");
        BudgetWriter writer = new BudgetWriter(near.await("/readyz").address());
        SpendReporter reporter = SpendReporter.connect(near.address())) {
      writer.put(ads, Long.MAX_VALUE).thenCompose(done -> writer.put(doomed, 1000)).join();
      Crossings pushed = new Crossings(doomed);
      Crossings polled = new Crossings(doomed);
      try (BudgetClient client =
          BudgetcastContender.client(
              far,
              LongStream.concat(Arrays.stream(ads), Arrays.stream(doomed)).toArray(),
              pushed::seen)) {
        Pace.await("the snapshot", () -> client.stats().ads(AdStatus.AVAILABLE) == ADS + crossings);
        ScheduledExecutorService poller = Executors.newSingleThreadScheduledExecutor();
        // At its best: it polls only ads that have crossed, and their counters are written at once.
        Future<?> unused =
            poller.scheduleAtFixedRate(
                () ->
                    polled
                        .open()
                        .forEach(
                            ad ->
                                stack
                                    .spent(ad)
                                    .thenAccept(
                                        spent -> {
                                          if (spent > 0) {
                                            polled.seen(ad);
                                          }
                                        })),
                0,
                1,
                SECONDS);
        Random random = new Random(9);
        int millisApart = (int) apart.toMillis();
        Pace.openLoop(
            crossings * millisApart,
            Duration.ofMillis(1),
            (tick, due) -> {
              for (int i = 0; i < EVENTS_PER_SECOND / 1000; i++) {
                reporter.record(ads[random.nextInt(ADS)], 1000);
              }
              if (tick % millisApart == 0) {
                int index = tick / millisApart;
                pushed.cross(index, due);
                polled.cross(index, due);
                reporter.record(doomed[index], 1000);
                CompletableFuture<?> unusedWrite = stack.spend(doomed[index], "total", 1000);
              }
            });
        Pace.await("the last crossings", () -> pushed.open().isEmpty() && polled.open().isEmpty());
        poller.shutdownNow();
      }
      for (int from = warmUp; from < crossings; from += perRun) {
        for (String who : List.of(Delivery.OURS, POLLING)) {
          Histogram times = (who.equals(POLLING) ? polled : pushed).between(from, from + perRun);
          medians.add(who, Delivery.millis(times, 50));
          tails.add(who, Delivery.millis(times, 99));
        }
      }
      result.add(
          "p99 while warming up",
          Delivery.OURS,
          Delivery.millis(pushed.between(0, warmUp), 99),
          "ms");
    }
    medians.report(result, "p50", "ms");
    tails.report(result, "p99", "ms");
    result.atMost("p99 in ms", tails.of(Delivery.OURS), 25);
    result.atLeast("times below polling", tails.ratio(POLLING, Delivery.OURS), 10);
    return result;
  }

  static Result throughput(LocalStack stack) throws InterruptedException {
    Result result = new Result(10, "Events recorded over 10,000 ads, sustained");
    long[] ads = Delivery.ads(ADS, 10);
    SplittableRandom random = new SplittableRandom(10);
    try (LedgerStores stores = new LedgerStores(stack);
        ReplicaProcess replica = stores.replica("spend.counters=false").await("/readyz");
        SpendReporter reporter =
            SpendReporter.builder(Servers.at(replica.address())).bufferSize(100_000).build()) {
      AtomicLong taken = new AtomicLong();
      result.add(
          "acknowledged",
          Delivery.OURS,
          perSecond(
              () -> {
                int count = 0;
                while (count < 1000 && reporter.record(ads[random.nextInt(ADS)], 1000)) {
                  count++;
                }
                taken.addAndGet(count);
                Pace.pause(Duration.ofMillis(count < 1000 ? 2 : 0));
              },
              () -> taken.get() - reporter.pending()),
          "/s");
      result.add(
          "backlog at the end",
          Delivery.OURS,
          replica.metric("budgetcast_ledger_backlog_bytes") / (1 << 20),
          "MiB");
    }

    LongAdder done = new LongAdder();
    Semaphore updates = new Semaphore(512);
    result.add(
        "acknowledged",
        COUNTERS,
        perSecond(
            () -> {
              updates.acquireUninterruptibly();
              CompletableFuture<?> unused =
                  stack
                      .spend(ads[random.nextInt(ADS)], "total", 1000)
                      .thenRun(done::increment)
                      .whenComplete((ok, failure) -> updates.release());
            },
            done::sum),
        "/s");
    updates.acquire(512);

    try (LocalRedis redis = redis();
        RedisClient client = RedisClient.create(redis.uri())) {
      StatefulRedisConnection<byte[], byte[]> connection = client.connect(ByteArrayCodec.INSTANCE);
      connection.setAutoFlushCommands(false);
      byte[][] keys = Arrays.stream(ads).mapToObj(Longs::toByteArray).toArray(byte[][]::new);
      Semaphore pipelines = new Semaphore(8);
      result.add(
          "acknowledged",
          "Redis INCRBY",
          perSecond(
              () -> {
                pipelines.acquireUninterruptibly();
                RedisFuture<Long> last = connection.async().incrby(keys[random.nextInt(ADS)], 1000);
                for (int i = 1; i < 1000; i++) {
                  last = connection.async().incrby(keys[random.nextInt(ADS)], 1000);
                }
                connection.flushCommands();
                last.thenRun(
                    () -> {
                      done.add(1000);
                      pipelines.release();
                    });
              },
              done::sum),
          "/s");
    }
    double ours = result.get("acknowledged", Delivery.OURS);
    result.atLeast("times the counters", ours / result.get("acknowledged", COUNTERS), 20);
    result.atLeast("of Redis' increments", ours / result.get("acknowledged", "Redis INCRBY"), 0.5);
    return result;
  }

  /** Repeats the step for two windows, and counts in the second. */
  static double perSecond(Runnable step, LongSupplier count) {
    double rate = 0;
    for (int window = 0; window < 2; window++) {
      long began = System.nanoTime();
      long before = count.getAsLong();
      while (System.nanoTime() - began < WINDOW.toNanos()) {
        step.run();
      }
      rate = (count.getAsLong() - before) * 1e9 / (System.nanoTime() - began);
    }
    return rate;
  }
}

package io.budgetcast.loadtest.bench;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.budgetcast.cli.Logs;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.stores.Ports;
import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import io.grpc.InsecureServerCredentials;
import io.grpc.Server;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.StreamObserver;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.LongPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Threads;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.VerboseMode;

/** Two threads ask about ads in random order, while 1,000 statuses change each second. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Threads(2)
@Fork(value = 1, jvmArgs = "-Xmx1g")
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 3, time = 1)
@State(Scope.Benchmark)
public class LookUp {
  private static final int ASKS = 1 << 17;
  private static final int CANDIDATES = 256;
  private static final int CHANGES_PER_BATCH = 50;
  private static final String MAP = "ConcurrentHashMap";
  private static final String CAFFEINE = "Caffeine";

  /** Every ad has the pass rate that is hardest to predict, a half. */
  private static final String THROTTLED = "Budgetcast, every ad with a pass rate";

  @Param({"10000", "100000"})
  public int count;

  /** Each runs in a process of its own, so the call below has one target and is inlined. */
  @Param({Delivery.OURS, MAP, CAFFEINE})
  public String cache = "";

  private final Deque<Runnable> closers = new ArrayDeque<>();
  private long[] asks = {};
  private LongPredicate canServe = adId -> false;
  private long[][] requests = {};
  private @Nullable BudgetClient client;

  static Result measure() throws RunnerException {
    Result result = new Result(1, "Look-ups on two threads, with updates arriving");
    for (int count : new int[] {10_000, 100_000}) {
      for (String method : List.of("ask", "filter")) {
        String measure =
            String.format(
                Locale.ROOT,
                "%s, %,d ads",
                method.equals("ask") ? "canServe" : "each ad of a filter",
                count);
        measure(
            result,
            measure,
            method,
            count,
            method.equals("ask")
                ? List.of(Delivery.OURS, MAP, CAFFEINE)
                : List.of(Delivery.OURS, MAP),
            0.5);
      }
    }
    result.atMost(
        "ns for each ad of a filter, 10,000 ads",
        result.get("each ad of a filter, 10,000 ads", Delivery.OURS),
        3);
    return result;
  }

  static Result withPassRates() throws RunnerException {
    Result result = new Result(25, "Look-ups that draw against a pass rate");
    for (int count : new int[] {10_000, 100_000}) {
      measure(
          result,
          String.format(Locale.ROOT, "canServe, %,d ads", count),
          "ask",
          count,
          List.of(THROTTLED, MAP),
          1.5);
    }
    return result;
  }

  /** The first of the caches is ours, which may take so many times the map's time. */
  private static void measure(
      Result result, String measure, String method, int count, List<String> caches, double most)
      throws RunnerException {
    Alternation runs = new Alternation();
    double bytes = 0;
    for (String cache : runs.turns(caches)) {
      RunResult run =
          new Runner(
                  new OptionsBuilder()
                      .include(LookUp.class.getName() + "." + method)
                      .param("count", "" + count)
                      .param("cache", cache)
                      .addProfiler(GCProfiler.class)
                      .verbosity(VerboseMode.SILENT)
                      .shouldFailOnError(true)
                      .build())
              .runSingle();
      runs.add(cache, run.getPrimaryResult().getScore());
      if (cache.equals(caches.get(0))) {
        bytes =
            Math.max(
                bytes,
                Objects.requireNonNull(run.getSecondaryResults().get("gc.alloc.rate.norm"))
                    .getScore());
      }
    }
    runs.report(result, measure, "ns");
    // The profiler counts the threads that bring the updates too, hence not exactly 0.
    result.atMost("bytes for each ad, " + measure, bytes, 0.01);
    result.atMost("of the map's time, " + measure, runs.ratio(caches.get(0), MAP), most);
  }

  @Benchmark
  @OperationsPerInvocation(ASKS)
  public int ask() {
    LongPredicate lookUp = canServe;
    int served = 0;
    for (long adId : asks) {
      served += lookUp.test(adId) ? 1 : 0;
    }
    return served;
  }

  /**
   * The same ads, as the candidates of bid requests. A cache without a call for that gets a loop.
   */
  @Benchmark
  @OperationsPerInvocation(ASKS)
  public int filter(Servable servable) {
    BudgetClient own = client;
    LongPredicate lookUp = canServe;
    int served = 0;
    for (long[] candidates : requests) {
      if (own != null) {
        served += own.filter(candidates, CANDIDATES, servable.adIds);
        continue;
      }
      int found = 0;
      for (long adId : candidates) {
        servable.adIds[found] = adId;
        found += lookUp.test(adId) ? 1 : 0;
      }
      served += found;
    }
    return served;
  }

  /** One thread's answer. */
  @State(Scope.Thread)
  public static class Servable {
    final long[] adIds = new long[CANDIDATES];
  }

  @Setup
  public void fill() throws IOException, InterruptedException {
    Logs.configure(false, "error");
    long[] ads = Delivery.ads(count, 1);
    Random random = new Random(1);
    asks = random.ints(ASKS, 0, count).mapToLong(index -> ads[index]).toArray();
    requests =
        IntStream.range(0, ASKS / CANDIDATES)
            .mapToObj(i -> Arrays.copyOfRange(asks, i * CANDIDATES, (i + 1) * CANDIDATES))
            .toArray(long[][]::new);
    BiConsumer<long[], Boolean> update =
        switch (cache) {
          case MAP -> {
            Map<Long, Boolean> map = new ConcurrentHashMap<>(2 * count);
            canServe = adId -> Boolean.TRUE.equals(map.get(adId));
            yield (changed, available) ->
                Arrays.stream(changed).forEach(adId -> map.put(adId, available));
          }
          case CAFFEINE -> {
            Cache<Long, Boolean> caffeine =
                Caffeine.newBuilder()
                    .initialCapacity(2 * count)
                    .expireAfterAccess(Duration.ofMinutes(10))
                    .build();
            canServe = adId -> Boolean.TRUE.equals(caffeine.getIfPresent(adId));
            yield (changed, available) ->
                Arrays.stream(changed).forEach(adId -> caffeine.put(adId, available));
          }
          default -> connect(ads);
        };
    update.accept(ads, true);
    Pace.await(
        "the cache to fill",
        () -> Arrays.stream(ads).allMatch(adId -> client == null || client.passRate(adId) > 0));
    // Each batch reopens the ads that the one before it closed, so nearly all stay available.
    ScheduledExecutorService updater = Executors.newSingleThreadScheduledExecutor();
    closers.push(updater::shutdownNow);
    AtomicInteger batches = new AtomicInteger();
    Future<?> unused =
        updater.scheduleAtFixedRate(
            () -> {
              int batch = batches.getAndIncrement();
              int from = batch / 2 * CHANGES_PER_BATCH % count;
              update.accept(
                  Arrays.copyOfRange(ads, from, from + CHANGES_PER_BATCH), batch % 2 == 1);
            },
            0,
            50,
            MILLISECONDS);
  }

  /** The real client, fed over a real socket. */
  private BiConsumer<long[], Boolean> connect(long[] ads) throws IOException {
    CompletableFuture<StreamObserver<WatchResponse>> stream = new CompletableFuture<>();
    Server server =
        NettyServerBuilder.forAddress(
                new InetSocketAddress(InetAddress.getLoopbackAddress(), 0),
                InsecureServerCredentials.create())
            .addService(
                new AdBudgetServiceGrpc.AdBudgetServiceImplBase() {
                  @Override
                  public StreamObserver<WatchRequest> watchBudgets(
                      StreamObserver<WatchResponse> responses) {
                    stream.complete(responses);
                    return new StreamObserver<>() {
                      @Override
                      public void onNext(WatchRequest request) {}

                      @Override
                      public void onError(Throwable cause) {}

                      @Override
                      public void onCompleted() {}
                    };
                  }
                })
            .build()
            .start();
    closers.push(server::shutdownNow);
    client = BudgetClient.connect(Ports.LOOPBACK + ":" + server.getPort());
    closers.push(client::close);
    client.subscribe(ads);
    canServe = client::canServe;
    return (changed, available) -> {
      List<Long> ids = Arrays.stream(changed).boxed().toList();
      stream
          .join()
          .onNext(
              (available
                      ? WatchResponse.newBuilder()
                          .addAllAvailable(ids)
                          .addAllPassRates(
                              Collections.nCopies(cache.equals(THROTTLED) ? ids.size() : 0, 0.5f))
                      : WatchResponse.newBuilder().addAllExhausted(ids))
                  .build());
    };
  }

  @TearDown
  public void stop() {
    boolean fed = ask() > ASKS / (cache.equals(THROTTLED) ? 4 : 2);
    closers.forEach(Runnable::run);
    if (!fed) {
      throw new IllegalStateException("the cache was lost during the run");
    }
  }
}

package io.budgetcast.loadtest.bench;

import com.google.common.math.Quantiles;
import com.google.common.primitives.Doubles;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Release;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.stream.IntStream;

/** The row that holds this checkout's speed of recording to that of the latest release. */
final class BesideRelease {
  private static final int ADS = 10_000;
  private static final double LEAST_RATIO = 0.9;

  /** Even by default, so that each side goes first equally often. */
  private static final int RUNS = Integer.getInteger("release.runs", 4);

  /** Long enough by default for a flush to fall into every run. */
  private static final Duration WINDOW = Duration.ofSeconds(Long.getLong("release.seconds", 8));

  private static final int WARM_UP_WINDOWS = 10;

  private final Result result =
      new Result(13, "Events recorded over 10,000 ads, beside the latest release");
  private final ReplicaProcess released;
  private final ReplicaProcess current;

  private BesideRelease(ReplicaProcess released, ReplicaProcess current) {
    this.released = released;
    this.current = current;
  }

  static Result measure(LocalStack stack) {
    try (LedgerStores releasedStores = new LedgerStores(stack, Release.latest());
        LedgerStores currentStores = new LedgerStores(stack);
        ReplicaProcess released = releasedStores.replica("spend.counters=false");
        ReplicaProcess current = currentStores.replica("spend.counters=false")) {
      BesideRelease row = new BesideRelease(released.await("/readyz"), current.await("/readyz"));
      row.compare("full batches", FullBatches::new);
      row.compare("small batches", SmallBatches::new);
      return row.result;
    }
  }

  /**
   * The two replicas take turns, in changing order, and each ratio is of two neighbouring runs. So
   * changes in the load of the machine fall on both.
   */
  private void compare(String work, BiFunction<String, long[], RecordingLoad> load) {
    long[] ads = Delivery.ads(ADS, 13);
    double[] releasedRates = new double[RUNS];
    double[] currentRates = new double[RUNS];
    try (RecordingLoad onReleased = load.apply(released.address(), ads);
        RecordingLoad onCurrent = load.apply(current.address(), ads)) {
      // Both at once, and for long, since the optimising compiler shares the cores with the load.
      Duration warmUp = WINDOW.multipliedBy(WARM_UP_WINDOWS);
      CompletableFuture<?> warming =
          CompletableFuture.runAsync(
              () -> eventsPerSecond(released, onReleased, warmUp),
              task -> new Thread(task).start());
      eventsPerSecond(current, onCurrent, warmUp);
      warming.join();
      for (int run = 0; run < RUNS; run++) {
        if (run % 2 == 0) {
          releasedRates[run] = eventsPerSecond(released, onReleased, WINDOW);
          currentRates[run] = eventsPerSecond(current, onCurrent, WINDOW);
        } else {
          currentRates[run] = eventsPerSecond(current, onCurrent, WINDOW);
          releasedRates[run] = eventsPerSecond(released, onReleased, WINDOW);
        }
      }
    }
    double[] ratios =
        IntStream.range(0, RUNS)
            .mapToDouble(run -> currentRates[run] / releasedRates[run])
            .toArray();
    result.add(work, Delivery.OURS, Quantiles.median().compute(currentRates), "/s");
    result.add(work, "the release", Quantiles.median().compute(releasedRates), "/s");
    result.add(work + ", ratio", "lowest", Doubles.min(ratios), "");
    result.add(work + ", ratio", "highest", Doubles.max(ratios), "");
    result.atLeast(
        "median ratio to the release, " + work, Quantiles.median().compute(ratios), LEAST_RATIO);
  }

  private static double eventsPerSecond(ReplicaProcess replica, RecordingLoad load, Duration time) {
    long began = System.nanoTime();
    double rate = load.record(time) * 1e9 / (System.nanoTime() - began);
    // What is left to flush would take the cores in the other replica's turn.
    replica
        .child()
        .await(() -> replica.metric("budgetcast_ledger_backlog_bytes") == 0, Duration.ofMinutes(2));
    return rate;
  }
}

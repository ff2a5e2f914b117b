package io.budgetcast.loadtest.bench;

import com.google.common.base.Preconditions;
import com.google.common.util.concurrent.AtomicDouble;
import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.client.internal.AdTable;
import io.budgetcast.client.internal.ClientOptions;
import io.budgetcast.client.internal.LiveClient;
import io.budgetcast.loadtest.stack.BudgetWriter;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.Pacing;
import java.time.Duration;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;

/**
 * One engine serves 100,000 ads that each buy ten events a minute, while other ads cross their
 * caps. The ads are either paced, with ten times that demand, or unpaced with just that demand.
 */
final class PacedAds {
  private static final int ADS = 100_000;
  private static final int EVENTS_PER_MINUTE = 10;
  private static final int DEMAND = 10;
  private static final long PRICE = 2000;
  private static final Duration FLIGHT = Duration.ofDays(10);
  private static final Duration TICK = Duration.ofMillis(20);

  /**
   * One ad crosses its cap in each tick. The first half of them, while rates settle, is left out.
   */
  private static final int CROSSINGS = 4000;

  private static final String PACED = "paced";
  private static final String UNPACED = "without rates";
  private static final String STOP = "from the spend that crosses a cap to the engine's stop, p99";

  private PacedAds() {}

  static Result measure(LocalStack stack) {
    Result result = new Result(26, "Stops beside 100,000 paced ads");
    run(stack, UNPACED, result);
    run(stack, PACED, result);
    result.atMost(
        "of the p99 without rates", result.get(STOP, PACED) / result.get(STOP, UNPACED), 1.5);
    return result;
  }

  private static void run(LocalStack stack, String kind, Result result) {
    long[] ads = Delivery.ads(ADS + CROSSINGS, 1);
    long[] capped = Arrays.copyOfRange(ads, ADS, ads.length);
    Crossings crossings = new Crossings(capped);
    try (LedgerStores stores = new LedgerStores(stack);
        ReplicaProcess replica = stores.replica("spend.counters=false").await("/readyz");
        BudgetWriter writer = new BudgetWriter(replica.address());
        SpendReporter impressions = SpendReporter.connect(replica.address());
        SpendReporter lumps = SpendReporter.connect(replica.address());
        BudgetClient engine =
            LiveClient.start(
                BudgetWriter.dialer(replica.address()),
                new ClientOptions("engine", FLIGHT, FLIGHT, ads.length, null),
                (adId, from, to) -> {
                  if (to == AdTable.EXHAUSTED) {
                    crossings.seen(adId);
                  }
                })) {
      writer.put(capped, PRICE).join();
      long now = System.currentTimeMillis();
      Budget.Builder budget =
          Budget.newBuilder()
              .setTotalMicros(FLIGHT.toMinutes() * EVENTS_PER_MINUTE * PRICE)
              .setStartsAtMillis(now)
              .setEndsAtMillis(now + FLIGHT.toMillis())
              .setPacing(kind.equals(PACED) ? Pacing.PACING_EVEN : Pacing.PACING_ASAP);
      writer.put(Arrays.copyOf(ads, ADS), budget).join();
      engine.subscribe(ads);
      Pace.await("the snapshot", () -> engine.stats().ads(AdStatus.AVAILABLE) == ads.length);

      long requests =
          (long) ADS
              * EVENTS_PER_MINUTE
              * (kind.equals(PACED) ? DEMAND : 1)
              * TICK.toMillis()
              / 60_000;
      SplittableRandom random = new SplittableRandom(1);
      AtomicLong served = new AtomicLong();
      AtomicDouble changesBefore = new AtomicDouble();
      Pace.openLoop(
          CROSSINGS,
          TICK,
          (tick, due) -> {
            if (tick == CROSSINGS / 2) {
              served.set(0);
              changesBefore.set(rateChanges(replica));
            }
            for (long request = 0; request < requests; request++) {
              long adId = ads[random.nextInt(ADS)];
              served.addAndGet(engine.canServe(adId) && impressions.record(adId, PRICE) ? 1 : 0);
            }
            crossings.cross(tick, System.nanoTime());
            Preconditions.checkState(lumps.record(capped[tick], PRICE), "a crossing was refused");
          });
      double seconds = CROSSINGS / 2.0 * TICK.toMillis() / 1000;
      result.add(
          "changes of rate to each client",
          kind,
          (rateChanges(replica) - changesBefore.get()) / seconds,
          "a second");
      result.add("events served", kind, (double) served.get() / seconds, "a second");
      Pace.await("the last stops", () -> crossings.open().isEmpty());
      result.add(
          STOP,
          kind,
          (double) crossings.between(CROSSINGS / 2, CROSSINGS).getValueAtPercentile(99) / 1e6,
          "ms");
    }
  }

  private static double rateChanges(ReplicaProcess replica) {
    return replica.metric("budgetcast_pass_rate_changes_total");
  }
}

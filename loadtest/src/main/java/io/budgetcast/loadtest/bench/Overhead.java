package io.budgetcast.loadtest.bench;

import com.google.common.math.Quantiles;
import io.budgetcast.client.Servers;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import java.time.Duration;
import java.util.SplittableRandom;

/** The cost of accounting where events come fastest: in recording spend. */
final class Overhead {
  private static final int ADS = 10_000;
  private static final int ROUNDS = 20;
  private static final int WARM_UP_ROUNDS = 4;
  private static final int EVENTS = 1_000_000;

  private Overhead() {}

  /**
   * The two replicas take turns, in changing order, so that changes in the load of the machine fall
   * on both.
   */
  static Result measure(LocalStack stack) {
    Result result = new Result(12, "Events recorded over 10,000 ads, with accounting and without");
    try (LedgerStores oneStores = new LedgerStores(stack);
        LedgerStores otherStores = new LedgerStores(stack);
        ReplicaProcess with = replica(oneStores, true);
        ReplicaProcess without = replica(otherStores, false)) {
      double[][] rates = new double[2][ROUNDS];
      for (int round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
        for (int turn = 0; turn < 2; turn++) {
          int which = Math.floorMod(round + turn, 2);
          rates[which][Math.max(0, round)] = eventsPerSecond(which == 0 ? with : without);
        }
      }
      double on = Quantiles.median().compute(rates[0]);
      double off = Quantiles.median().compute(rates[1]);
      result.add("median", Delivery.OURS, on, "/s");
      result.add("median", "without accounting", off, "/s");
      result.atMost("percent of throughput", 100 * (1 - on / off), 3);
    }
    return result;
  }

  private static ReplicaProcess replica(LedgerStores stores, boolean accounting) {
    // Flushes would fall into the other replica's turns.
    return stores
        .replica(
            "spend.counters=false", "ledger.flush-every=1h", "insight.accounting=" + accounting)
        .await("/readyz");
  }

  private static double eventsPerSecond(ReplicaProcess replica) {
    long[] ads = Delivery.ads(ADS, 12);
    SplittableRandom random = new SplittableRandom(12);
    try (SpendReporter reporter =
        SpendReporter.builder(Servers.at(replica.address())).bufferSize(100_000).build()) {
      long began = System.nanoTime();
      for (int taken = 0; taken < EVENTS; ) {
        if (reporter.record(ads[random.nextInt(ADS)], 1000)) {
          taken++;
        } else {
          Pace.pause(Duration.ofMillis(2));
        }
      }
      Pace.await("the acknowledgements", () -> reporter.pending() == 0);
      return EVENTS * 1e9 / (System.nanoTime() - began);
    }
  }
}

package io.budgetcast.cli.demo;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.budgetcast.client.BudgetClient;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;

/** A simulated ad server. For each request it asks about every ad, and now and then wins one. */
final class Engine implements Runnable {
  private static final int REQUESTS_PER_SECOND = 500;

  private final BudgetClient budgets;
  private final List<SampleAd> ads;
  private final int engines;
  private final Tracker tracker;
  private final LongAdder lookUps;
  private final long began = System.nanoTime();
  private long requests;

  Engine(
      BudgetClient budgets, List<SampleAd> ads, int engines, Tracker tracker, LongAdder lookUps) {
    this.budgets = budgets;
    this.ads = ads;
    this.engines = engines;
    this.tracker = tracker;
    this.lookUps = lookUps;
  }

  /** Serves the requests that have arrived since the last call. */
  @Override
  public void run() {
    long arrived = (System.nanoTime() - began) * REQUESTS_PER_SECOND / SECONDS.toNanos(1);
    for (; requests < arrived; requests++) {
      for (SampleAd ad : ads) {
        if (budgets.canServe(ad.id)
            && ThreadLocalRandom.current().nextInt(engines * REQUESTS_PER_SECOND)
                < ad.impressionsPerSecond
            && tracker.record(ad.id, SampleAd.PRICE_MICROS)) {
          ad.spentMicros.addAndGet(SampleAd.PRICE_MICROS);
        }
      }
      lookUps.add(ads.size());
    }
  }
}

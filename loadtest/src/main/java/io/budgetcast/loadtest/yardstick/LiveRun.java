package io.budgetcast.loadtest.yardstick;

import com.google.common.collect.ImmutableMap;
import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.loadtest.stack.BudgetWriter;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.wire.BudgetMessages;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import java.time.Duration;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * Two real replicas with a ledger, and four engines. Paced ads get their budgets an hour late, and
 * one replica is killed and restarted halfway. Unpaced ads run into their caps beside them.
 */
final class LiveRun {
  private static final int UNPACED_ADS = 120;
  private static final int PACED_ADS_PER_DEMAND = 4;
  private static final int ENGINES = 4;
  private static final long FIRST_PACED_AD = 1000;

  private final int seconds;

  /** It is cut to whole minutes. */
  LiveRun(int seconds) {
    this.seconds = Math.max(1, seconds / 60) * 60;
  }

  void run() {
    // Ads that would still be on their way to the cap at the end are left out.
    List<Campaign> campaigns =
        Campaign.draw(Shape.CALM, UNPACED_ADS, 1, seconds / 4.0).stream()
            .filter(campaign -> campaign.start() + campaign.burnOut() < 0.5 * seconds)
            .toList();
    try (LocalStack stack = new LocalStack();
        LocalRedis redis = new LocalRedis(Checkout.scratch("redis"), Ports.free()).start();
        ReplicaProcess one = replica(stack, redis);
        ReplicaProcess other = replica(stack, redis).await("/readyz");
        BudgetWriter writer = new BudgetWriter(one.await("/readyz").address());
        SpendReporter reporter = SpendReporter.connect(one.address() + "," + other.address())) {
      List<BudgetClient> engines =
          IntStream.range(0, ENGINES)
              .mapToObj(
                  engine -> BudgetClient.connect(engine % 2 == 0 ? one.address() : other.address()))
              .toList();
      try {
        campaigns.forEach(
            campaign -> writer.put(new long[] {campaign.adId()}, campaign.cap()).join());
        engines.forEach(
            engine -> engine.subscribe(campaigns.stream().mapToLong(Campaign::adId).toArray()));
        Pace.await(
            "the snapshots",
            () ->
                engines.stream()
                    .allMatch(
                        engine -> engine.stats().ads(AdStatus.AVAILABLE) == campaigns.size()));
        drive(campaigns, writer, engines, reporter, other);
      } finally {
        engines.forEach(BudgetClient::close);
      }
    }
  }

  private void drive(
      List<Campaign> campaigns,
      BudgetWriter writer,
      List<BudgetClient> engines,
      SpendReporter reporter,
      ReplicaProcess restarted) {
    List<PacedAd> paced = pacedAds(System.currentTimeMillis());
    writer.put(paced.stream().map(ad -> BudgetMessages.message(ad.budget())).toList()).join();
    List<PacedRun> runs =
        paced.stream()
            .map(ad -> new PacedRun(ad, pacer(new LivePolicy(ad.adId(), engines, reporter))))
            .toList();
    Map<String, List<AdLoop>> loops =
        ImmutableMap.of(
            "Budgetcast",
                loops(campaigns, campaign -> new LivePolicy(campaign.adId(), engines, reporter)),
            "polling once a second", loops(campaigns, campaign -> new PollingPolicy(campaign, 1)));
    CompletableFuture<Void> restart =
        CompletableFuture.runAsync(
            () -> {
              restarted.child().kill();
              restarted.launch().await("/readyz");
            },
            CompletableFuture.delayedExecutor(seconds / 2, TimeUnit.SECONDS));
    Pace.openLoop(
        seconds * 500,
        Duration.ofMillis(2),
        (tick, due) -> {
          runs.forEach(run -> run.advanceTo(tick / 500.0));
          loops.values().forEach(ads -> ads.forEach(ad -> ad.advanceTo(tick / 500.0)));
        });
    System.out.println(Outcome.HEAD);
    loops.forEach((name, ads) -> System.out.println(Outcome.of(ads).row(name)));
    System.out.println("\n| Paced ads | Error in a minute | Share spent |\n|---|---|---|");
    print("live", runs);
    print(
        "the same in virtual time",
        paced.stream().map(ad -> PacedRun.of(ad, VirtualPacer.Kind.LEDGER)).toList());
    restart.join();
  }

  private List<PacedAd> pacedAds(long origin) {
    List<PacedAd> ads = new ArrayList<>();
    for (int demand : List.of(3, 10, 100)) {
      for (int i = 0; i < PACED_ADS_PER_DEMAND; i++) {
        long adId = FIRST_PACED_AD + ads.size();
        ads.add(
            new PacedAd(
                adId,
                origin,
                ZoneId.of("UTC"),
                3600,
                seconds,
                Curve.FLAT,
                600,
                demand,
                Shape.CALM.seeded(adId)));
      }
    }
    return ads;
  }

  private static Pacer pacer(LivePolicy policy) {
    return new Pacer() {
      private int requests;

      @Override
      public double passRate(double now) {
        return 1;
      }

      @Override
      public boolean passes() {
        return policy.serves(requests++ % ENGINES, 0);
      }

      @Override
      public void reported(long micros, double servedAt, double now) {
        policy.reported(micros, servedAt, now);
      }
    };
  }

  private static List<AdLoop> loops(List<Campaign> campaigns, Function<Campaign, Policy> policy) {
    return campaigns.stream()
        .map(campaign -> new AdLoop(campaign, policy.apply(campaign)))
        .toList();
  }

  private static void print(String name, List<PacedRun> runs) {
    System.out.printf(
        Locale.ROOT,
        "| %s | %.1f%% | %.2f%% |%n",
        name,
        runs.stream().mapToDouble(PacedRun::slotError).average().orElseThrow(),
        runs.stream().mapToDouble(PacedRun::spent).average().orElseThrow());
  }

  private static ReplicaProcess replica(LocalStack stack, LocalRedis redis) {
    return stack.replica("redis.uri=" + redis.uri()).launch();
  }
}

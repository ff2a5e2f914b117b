package io.budgetcast.loadtest.yardstick;

import io.budgetcast.cli.Logs;
import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.loadtest.stack.BudgetWriter;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "loadtest/run yardstick",
    mixinStandardHelpOptions = true,
    description = "Measure overspend and delivery beside polling.")
public final class Yardstick implements Runnable {
  private static final Duration DELAY = Duration.ofSeconds(2);
  private static final int VIRTUAL_ADS = 300;
  private static final int REAL_ADS = 120;

  @Option(
      names = "--real",
      paramLabel = "SECONDS",
      description =
          "Run for so long on two replicas with a ledger, instead of for days in virtual time.")
  private int realSeconds;

  public static void main(String[] arguments) {
    System.exit(new CommandLine(new Yardstick()).execute(arguments));
  }

  @Override
  public void run() {
    Logs.configure(false, "error");
    if (realSeconds > 0) {
      real();
    } else {
      virtual();
    }
  }

  private static void virtual() {
    System.out.println(Outcome.HEAD);
    VirtualDay day = new VirtualDay(Shape.TUNED, VIRTUAL_ADS);
    print("polling once a minute", day.polling(60));
    print("polling once a second", day.polling(1));
    print("Budgetcast, no delay set", day.budgetcast(Duration.ZERO));
    print("Budgetcast, set to 1 s", day.budgetcast(DELAY.dividedBy(2)));
    print("Budgetcast, set to 4 s", day.budgetcast(DELAY.multipliedBy(2)));
    print("Budgetcast, set to 2 s", day.budgetcast(DELAY));
    double openings = day.openings();
    print("the same on three replicas, each restarted every 30 s", day.budgetcast(DELAY, 3, 30));
    VirtualDay unseen = new VirtualDay(Shape.UNSEEN, VIRTUAL_ADS);
    print("unseen traffic: polling once a second", unseen.polling(1));
    print("unseen traffic: Budgetcast, set to 2 s", unseen.budgetcast(DELAY));
    System.out.printf(
        Locale.ROOT, "%nSet to 2 s, an ad takes %.1f turns on average.%n", openings - 1);
    for (String date : List.of("2027-03-28", "2027-06-01", "2027-10-31")) {
      System.out.printf(
          Locale.ROOT,
          "Even pacing in Berlin on %s: at most %.2f%% from the line.%n",
          date,
          VirtualDay.pacingError(LocalDate.parse(date), ZoneId.of("Europe/Berlin"), DELAY));
    }
  }

  private void real() {
    // Ads that would still be on their way to the cap at the end are left out.
    List<Campaign> campaigns =
        Campaign.draw(Shape.TUNED, REAL_ADS, 1, realSeconds / 4.0).stream()
            .filter(campaign -> campaign.start() + campaign.burnOut() < 0.6 * realSeconds)
            .toList();
    try (LocalStack stack = new LocalStack();
        LocalRedis redis = new LocalRedis(Checkout.scratch("redis"), Ports.free()).start();
        ReplicaProcess one = replica(stack, redis);
        ReplicaProcess other = replica(stack, redis).await("/readyz");
        BudgetWriter writer = new BudgetWriter(one.await("/readyz").address());
        BudgetClient first = BudgetClient.connect(one.address());
        BudgetClient second = BudgetClient.connect(other.address());
        SpendReporter reporter = SpendReporter.connect(one.address() + "," + other.address())) {
      campaigns.forEach(
          campaign -> writer.put(new long[] {campaign.adId()}, campaign.cap()).join());
      List<BudgetClient> clients = List.of(first, second);
      clients.forEach(
          client -> client.subscribe(campaigns.stream().mapToLong(Campaign::adId).toArray()));
      Pace.await(
          "the snapshots",
          () ->
              clients.stream()
                  .allMatch(client -> client.stats().ads(AdStatus.AVAILABLE) == campaigns.size()));
      Map<String, List<AdLoop>> loops = new LinkedHashMap<>();
      BiConsumer<String, Function<Campaign, Policy>> add =
          (name, policy) ->
              loops.put(
                  name,
                  campaigns.stream()
                      .map(campaign -> new AdLoop(campaign, policy.apply(campaign)))
                      .toList());
      add.accept(
          "Budgetcast, set to 2 s", campaign -> new LivePolicy(campaign.adId(), clients, reporter));
      add.accept("polling once a second", campaign -> new PollingPolicy(campaign, 1));
      add.accept("polling once a minute", campaign -> new PollingPolicy(campaign, 60));
      Pace.openLoop(
          realSeconds * 500,
          Duration.ofMillis(2),
          (tick, due) ->
              loops.values().forEach(ads -> ads.forEach(ad -> ad.advanceTo(tick / 500.0))));
      System.out.println(Outcome.HEAD);
      loops.forEach((name, ads) -> print(name, Outcome.of(ads)));
    }
  }

  private static ReplicaProcess replica(LocalStack stack, LocalRedis redis) {
    return stack
        .replica(
            "redis.uri=" + redis.uri(),
            "spend.counters=false",
            "spend.reporting-delay=" + DELAY.toSeconds() + "s")
        .launch();
  }

  private static void print(String name, Outcome outcome) {
    System.out.println(outcome.row(name));
  }
}

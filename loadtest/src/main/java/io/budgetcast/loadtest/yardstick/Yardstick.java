package io.budgetcast.loadtest.yardstick;

import com.google.common.collect.ImmutableMap;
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
import picocli.CommandLine.Parameters;

@Command(
    name = "loadtest/run yardstick",
    mixinStandardHelpOptions = true,
    description = "Measure overspend and delivery beside polling.")
public final class Yardstick implements Runnable {
  private static final Duration DELAY = Duration.ofSeconds(2);
  private static final int VIRTUAL_ADS = 300;
  private static final int REAL_ADS = 120;
  private static final int LONG_ADS = 30;
  private static final int OUTAGE_TIMES = 12;

  @Option(
      names = "--real",
      paramLabel = "SECONDS",
      description =
          "Run for so long on two replicas with a ledger, instead of for days in virtual time.")
  private int realSeconds;

  @Parameters(
      paramLabel = "PART",
      description = "Of the run in virtual time: ${COMPLETION-CANDIDATES}. The default is all.")
  private List<Part> parts = List.of(Part.values());

  private enum Part {
    DELAY,
    AUTO,
    GROUPS,
    PACING,
    OUTAGE
  }

  public static void main(String[] arguments) {
    System.exit(
        new CommandLine(new Yardstick())
            .setCaseInsensitiveEnumValuesAllowed(true)
            .execute(arguments));
  }

  @Override
  public void run() {
    Logs.configure(false, "error");
    if (realSeconds > 0) {
      real();
    } else {
      parts.forEach(Yardstick::virtual);
    }
  }

  private static void virtual(Part part) {
    switch (part) {
      case DELAY -> fixedDelay();
      case AUTO -> measuredDelay();
      case GROUPS -> groups();
      case PACING -> pacing();
      case OUTAGE -> outage();
    }
    System.out.println();
  }

  private static void fixedDelay() {
    System.out.println(Outcome.HEAD);
    VirtualDay day = new VirtualDay(Shape.CALM, VIRTUAL_ADS);
    print("polling once a minute", day.polling(60));
    print("Budgetcast, no delay set", day.budgetcast(Duration.ZERO));
    print("set to 1 s", day.budgetcast(DELAY.dividedBy(2)));
    print("set to 4 s", day.budgetcast(DELAY.multipliedBy(2)));
    print("set to 2 s", day.budgetcast(DELAY));
    double openings = day.openings();
    print("the same on three replicas, each restarted every 30 s", day.budgetcast(DELAY, 3, 30));
    System.out.printf(
        Locale.ROOT, "%nSet to 2 s, an ad takes %.1f turns on average.%n", openings - 1);
  }

  private static void measuredDelay() {
    System.out.println(Outcome.HEAD);
    ImmutableMap.of(
            "calm",
            Shape.CALM,
            "rough",
            Shape.ROUGH,
            "jumping",
            Shape.JUMPING,
            "batched",
            Shape.BATCHED)
        .forEach(
            (name, shape) -> {
              VirtualDay day = new VirtualDay(shape, VIRTUAL_ADS);
              print(name + ": polling once a second", day.polling(1));
              print(name + ": set to 2 s", day.budgetcast(DELAY));
              print(name + ": auto", day.measuringTheDelay());
            });
  }

  private static void groups() {
    System.out.println(Outcome.HEAD);
    VirtualDay day = new VirtualDay(Shape.CALM, VIRTUAL_ADS);
    print("calm: no delay set", day.groups(Duration.ZERO, 1, VirtualDay.NEVER));
    print("calm: set to 2 s", day.groups(DELAY, 1, VirtualDay.NEVER));
    print(
        "rough: set to 2 s",
        new VirtualDay(Shape.ROUGH, VIRTUAL_ADS).groups(DELAY, 1, VirtualDay.NEVER));
  }

  private static void outage() {
    System.out.println(Outage.HEAD);
    ImmutableMap.of(
            "ads of 10 s to 4 h", Campaign.draw(Shape.CALM, VIRTUAL_ADS, 1, 86_400),
            "ads of 4 to 24 h", Campaign.drawLong(Shape.CALM, LONG_ADS))
        .forEach(
            (name, campaigns) -> {
              System.out.println(
                  Outage.measure(campaigns, OUTAGE_TIMES, DELAY, Duration.ZERO, false)
                      .row(name + ", not riding"));
              System.out.println(
                  Outage.measure(campaigns, OUTAGE_TIMES, DELAY, Outage.LENGTH, false)
                      .row(name + ", riding"));
              System.out.println(
                  Outage.measure(campaigns, OUTAGE_TIMES, DELAY, Outage.LENGTH, true)
                      .row(name + ", riding, with caps on groups"));
            });
  }

  private static void pacing() {
    for (String date : List.of("2027-03-28", "2027-06-01", "2027-10-31")) {
      System.out.printf(
          Locale.ROOT,
          "Even pacing in Berlin on %s: at most %.2f%% from the line.%n",
          date,
          VirtualDay.pacingError(LocalDate.parse(date), ZoneId.of("Europe/Berlin"), DELAY));
    }
    for (Duration delay : List.of(Duration.ZERO, DELAY)) {
      SteadyFlight flight = SteadyFlight.run(Shape.CALM, 1, delay);
      System.out.printf(
          Locale.ROOT,
          "A steady flight, set to %d s: %.3f%% delivered, the fullest day has %.3f%% of its share, %d micros outside its hours.%n",
          delay.toSeconds(),
          flight.delivered(),
          flight.fullestDay(),
          flight.outsideHours());
    }
  }

  private void real() {
    // Ads that would still be on their way to the cap at the end are left out.
    List<Campaign> campaigns =
        Campaign.draw(Shape.CALM, REAL_ADS, 1, realSeconds / 4.0).stream()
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
          "Budgetcast, auto", campaign -> new LivePolicy(campaign.adId(), clients, reporter));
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
        .replica("redis.uri=" + redis.uri(), "spend.counters=false", "spend.reporting-delay=auto")
        .launch();
  }

  private static void print(String name, Outcome outcome) {
    System.out.println(outcome.row(name));
  }
}

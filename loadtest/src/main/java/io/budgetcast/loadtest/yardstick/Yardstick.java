package io.budgetcast.loadtest.yardstick;

import com.google.common.collect.ImmutableMap;
import io.budgetcast.cli.Logs;
import io.budgetcast.server.decision.ReportingDelay;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "loadtest/run yardstick",
    mixinStandardHelpOptions = true,
    description = "Measure pacing, overspend and delivery beside other methods.")
public final class Yardstick implements Callable<Integer> {
  private static final Duration DELAY = Duration.ofSeconds(2);
  private static final int VIRTUAL_ADS = 300;

  private static final int LONG_ADS = 30;
  private static final int OUTAGE_TIMES = 12;

  @Option(
      names = "--real",
      paramLabel = "SECONDS",
      description =
          "Run for so long on two replicas with a ledger, instead of for days in virtual time.")
  private int realSeconds;

  @Option(
      names = "--curves",
      paramLabel = "FILE",
      description =
          "Pace on these curves: CSV with a curve's name, the day, the hour and the weight.")
  private @Nullable Path curves;

  @Option(
      names = "--plot",
      paramLabel = "FILE",
      description = "Draw a paced day as SVG, and run nothing else.")
  private @Nullable Path plot;

  @Parameters(
      paramLabel = "PART",
      description = "Of the run in virtual time: ${COMPLETION-CANDIDATES}. The default is all.")
  private List<Part> parts = List.of(Part.values());

  private enum Part {
    PACING,
    LANDING,
    VARIANTS,
    GROUPS,
    OUTAGE
  }

  public static void main(String[] arguments) {
    System.exit(
        new CommandLine(new Yardstick())
            .setCaseInsensitiveEnumValuesAllowed(true)
            .execute(arguments));
  }

  @Override
  public Integer call() throws IOException {
    Logs.configure(false, "error");
    if (plot != null) {
      Files.writeString(plot, PacingTable.plot());
    } else if (realSeconds > 0) {
      new LiveRun(realSeconds).run();
    } else {
      for (Part part : parts) {
        virtual(part);
      }
    }
    return 0;
  }

  private void virtual(Part part) throws IOException {
    switch (part) {
      case PACING -> pacing();
      case LANDING -> landing();
      case VARIANTS -> variants();
      case GROUPS -> groups();
      case OUTAGE -> outage();
    }
    System.out.println();
  }

  private static void landing() {
    System.out.println(Outcome.HEAD);
    ImmutableMap.of(
            "calm",
            Shape.CALM,
            "rough",
            Shape.ROUGH,
            "jumping",
            Shape.JUMPING,
            "batched",
            Shape.BATCHED,
            "stalling",
            Shape.STALLING)
        .forEach(
            (name, shape) -> {
              VirtualDay day = new VirtualDay(shape, VIRTUAL_ADS);
              print(name + ": polling once a second", day.polling(1));
              print(name + ": Budgetcast", day.ledger(1, VirtualDay.NEVER, false));
            });
  }

  private static void variants() {
    System.out.println(Outcome.HEAD);
    VirtualDay day = new VirtualDay(Shape.CALM, VIRTUAL_ADS);
    print("three replicas, each restarted every 30 s", day.ledger(3, 30, false));
    print("clients without rates", day.ledger(1, VirtualDay.NEVER, true));
    print("counters", day.counters(ReportingDelay.ASSUMED, 1, VirtualDay.NEVER));
    print("counters, with the delay set to 0", day.counters(Duration.ZERO, 1, VirtualDay.NEVER));
  }

  private static void groups() {
    System.out.println(Outcome.HEAD);
    print(
        "caps on groups, with counters",
        new VirtualDay(Shape.CALM, VIRTUAL_ADS)
            .groups(ReportingDelay.ASSUMED, 1, VirtualDay.NEVER));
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

  private void pacing() throws IOException {
    new PacingTable(curves == null ? List.of(PacingTable.EVENING_PEAK) : PacingTable.read(curves))
        .print();
    SteadyFlight flight = SteadyFlight.run(Shape.CALM, 1, ReportingDelay.ASSUMED);
    System.out.printf(
        Locale.ROOT,
        "A steady flight: %.3f%% delivered, the fullest day has %.3f%% of its share, %d micros outside its hours.%n",
        flight.delivered(),
        flight.fullestDay(),
        flight.outsideHours());
  }

  private static void print(String name, Outcome outcome) {
    System.out.println(outcome.row(name));
  }
}

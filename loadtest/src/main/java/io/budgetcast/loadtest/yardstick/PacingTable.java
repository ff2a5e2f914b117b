package io.budgetcast.loadtest.yardstick;

import com.google.common.collect.ImmutableMap;
import io.budgetcast.cli.curve.CurveSheet;
import io.budgetcast.loadtest.yardstick.VirtualPacer.Kind;
import io.budgetcast.server.budget.Curve;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.IntStream;

/** Paces one day on each of some curves, beside the peers' methods. */
public final class PacingTable {
  private static final LocalDate MONDAY = LocalDate.parse("2027-03-01");
  private static final ZoneId ZONE = ZoneId.of("Europe/Berlin");
  private static final double EVENTS = 600;
  private static final List<Integer> DEMANDS = List.of(3, 10, 100);

  /**
   * It is made up: the evening has ten times the traffic of the night, and the weekend a little
   * more.
   */
  public static final Curve EVENING_PEAK =
      new Curve(
          IntStream.range(0, Curve.HOURS)
              .mapToObj(
                  hour ->
                      (hour < 5 * 24 ? 1 : 1.2)
                          * (1
                              + 9
                                  * Math.pow(
                                      Math.sin(Math.PI * Math.pow((hour + 20) % 24 / 24.0, 1.5)),
                                      1.2)))
              .toList());

  private final List<Curve> curves;

  PacingTable(List<Curve> curves) {
    this.curves = curves;
  }

  /** Reads a list of hours whose first column tells the curves apart. */
  static List<Curve> read(Path file) throws IOException {
    List<String> names =
        Files.readAllLines(file).stream()
            .map(line -> line.substring(0, Math.max(0, line.indexOf(','))))
            .distinct()
            .toList();
    byte[] bytes = Files.readAllBytes(file);
    return names.stream()
        .skip(1)
        .map(name -> new Curve(CurveSheet.where(names.get(0), name).read(bytes, note -> {})))
        .toList();
  }

  void print() {
    System.out.println(
        "| Error in a minute, and share spent | Demand 3 times the budget | 10 times | 100 times |\n|---|---|---|---|");
    row("Budgetcast", EVENTS, Shape.CALM, ad -> new VirtualPacer(ad, Kind.LEDGER));
    row("five-minute slices", EVENTS, Shape.CALM, PeerPacers::slices);
    row("steps of ±10% a minute", EVENTS, Shape.CALM, PeerPacers::tenPercentSteps);
    row(
        "Budgetcast, with a delay of 10 s",
        EVENTS,
        Shape.CALM.slower(5),
        ad -> new VirtualPacer(ad, Kind.LEDGER));
    row(
        "Budgetcast, with 10 events a minute",
        10,
        Shape.CALM,
        ad -> new VirtualPacer(ad, Kind.LEDGER));
    row("Budgetcast, with counters", EVENTS, Shape.CALM, ad -> new VirtualPacer(ad, Kind.COUNTERS));
    row(
        "Budgetcast, for a client without rates",
        EVENTS,
        Shape.CALM,
        ad -> new VirtualPacer(ad, Kind.SWITCHED));
    PacedAd ad = day(0, EVENTS, 10, Shape.CALM);
    VirtualPacer pacer = new VirtualPacer(ad, Kind.LEDGER);
    PacedRun unused = PacedRun.of(ad, pacer);
    System.out.printf(
        Locale.ROOT,
        "%nAt 10 times, an ad's rate changes %.2f times a second.%n",
        pacer.updates() / ad.seconds());
  }

  private void row(String name, double events, Shape shape, Function<PacedAd, Pacer> pacer) {
    StringBuilder row = new StringBuilder("| " + name + " |");
    for (int demand : DEMANDS) {
      List<PacedRun> runs =
          IntStream.range(0, curves.size())
              .mapToObj(index -> day(index, events, demand, shape))
              .map(ad -> PacedRun.of(ad, pacer.apply(ad)))
              .toList();
      row.append(
          String.format(
              Locale.ROOT,
              " %.1f%%, %.2f%% |",
              runs.stream().mapToDouble(PacedRun::slotError).average().orElseThrow(),
              runs.stream().mapToDouble(PacedRun::spent).average().orElseThrow()));
    }
    System.out.println(row);
  }

  /** Each curve gets another day of the week and another seed. */
  private PacedAd day(int index, double events, double demand, Shape shape) {
    return PacedAd.on(
        MONDAY.plusDays(index % 7),
        ZONE,
        curves.get(index),
        events,
        demand,
        shape.seeded(index + 1));
  }

  static String plot() {
    PacedAd ad = PacedAd.on(MONDAY, ZONE, EVENING_PEAK, EVENTS, 10, Shape.CALM);
    return PacingPlot.svg(
        ImmutableMap.of(
            "Budgetcast", PacedRun.of(ad, Kind.LEDGER),
            "Steps of ±10% a minute", PacedRun.of(ad, PeerPacers.tenPercentSteps(ad)),
            "Five-minute slices", PacedRun.of(ad, PeerPacers.slices(ad))));
  }
}

package io.budgetcast.loadtest.yardstick;

import com.google.common.collect.Range;
import io.budgetcast.server.budget.Field;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;

/**
 * What ten minutes without the store cost. The day is run with the outage at each of several times,
 * and the runs are added up. Income is spend within caps.
 *
 * @param incomeOfDay in percent of the income of the day without an outage
 * @param incomeMeanwhile the same for those ten minutes
 * @param overspend over the day, in percent of caps
 * @param worstOverspend the same for the worst time of the outage
 */
public record Outage(
    double incomeOfDay, double incomeMeanwhile, double overspend, double worstOverspend) {
  public static final Duration LENGTH = Duration.ofMinutes(10);

  static final String HEAD =
      """
      | | Income: of the day | of the ten minutes | Overspend: average | worst day |
      |---|---|---|---|---|""";

  private static final double DAY = 86_400;
  private static final Range<Double> NONE = Range.closedOpen(0.0, 0.0);

  /** One ad's run, with its income in each of the times at which the outage is tried. */
  private record Run(long income, long overspend, List<Long> incomeWithin) {}

  /** With {@code grouped}, each cap is that of a group above the ad. */
  public static Outage measure(
      List<Campaign> campaigns, int times, Duration delay, Duration rideThrough, boolean grouped) {
    Setup setup = new Setup(() -> delay, 1, VirtualDay.NEVER, rideThrough, false, false);
    List<Range<Double>> windows =
        IntStream.range(0, times)
            .mapToObj(i -> (i + 0.5) * DAY / times)
            .map(start -> Range.closedOpen(start, start + LENGTH.toSeconds()))
            .toList();
    long[] overspend = new long[times];
    double day = 0;
    double usualDay = 0;
    double meanwhile = 0;
    double usualMeanwhile = 0;
    for (Campaign campaign : campaigns) {
      Run usual = run(campaign, setup, grouped, NONE, windows);
      for (int i = 0; i < times; i++) {
        Range<Double> down = windows.get(i);
        boolean hit = down.isConnected(Range.closed(campaign.start(), campaign.end()));
        Run run = hit ? run(campaign, setup, grouped, down, windows) : usual;
        overspend[i] += run.overspend();
        day += (double) run.income();
        usualDay += (double) usual.income();
        meanwhile += (double) run.incomeWithin().get(i);
        usualMeanwhile += (double) usual.incomeWithin().get(i);
      }
    }
    double caps = (double) campaigns.stream().mapToLong(Campaign::cap).sum();
    return new Outage(
        100 * day / usualDay,
        100 * meanwhile / usualMeanwhile,
        100 * Arrays.stream(overspend).average().orElseThrow() / caps,
        100 * (double) Arrays.stream(overspend).max().orElseThrow() / caps);
  }

  private static Run run(
      Campaign campaign,
      Setup setup,
      boolean grouped,
      Range<Double> down,
      List<Range<Double>> windows) {
    VirtualStore store = new VirtualStore(VirtualDay.ORIGIN, campaign.start());
    store.down = down;
    Map<Field, Object> cap = Map.of(Field.TOTAL, campaign.cap());
    if (grouped) {
      store.groups.put("campaign", VirtualDay.budget(-campaign.adId(), cap));
    }
    store.put(VirtualDay.budget(campaign.adId(), grouped ? Map.of(Field.GROUP, "campaign") : cap));
    AdLoop loop = new AdLoop(campaign, new VirtualFleet(store, setup).policyFor(campaign.adId()));
    ToLongFunction<Double> incomeAt =
        time -> {
          loop.advanceTo(Math.min(time, campaign.end()));
          return Math.min(campaign.cap(), loop.spent());
        };
    List<Long> within = new ArrayList<>();
    for (Range<Double> window : windows) {
      long before = incomeAt.applyAsLong(window.lowerEndpoint());
      within.add(incomeAt.applyAsLong(window.upperEndpoint()) - before);
    }
    long income = incomeAt.applyAsLong(campaign.end());
    return new Run(income, loop.spent() - income, within);
  }

  String row(String name) {
    return String.format(
        Locale.ROOT,
        "| %s | %.2f%% | %.1f%% | %.3f%% | %.3f%% |",
        name,
        incomeOfDay,
        incomeMeanwhile,
        overspend,
        worstOverspend);
  }
}

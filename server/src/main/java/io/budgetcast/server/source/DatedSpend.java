package io.budgetcast.server.source;

import com.google.common.math.LongMath;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.SpendSeries;
import io.budgetcast.server.budget.Window;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.Map;
import java.util.NavigableMap;
import java.util.concurrent.CompletionStage;

/**
 * An ad's row and all its spend before credits, with the recent part split by time.
 *
 * @param since the epoch millisecond at which that part begins
 * @param older what lies before it
 */
public record DatedSpend(Reading report, long since, NavigableMap<Long, Long> recent, long older) {
  /** The days of any two zones begin less than this far apart, and no spend is dated further on. */
  private static final int DAYS_OF_LEEWAY = 2;

  /**
   * The recent part covers the day and the month, in every zone, of any time between these two. Its
   * caller must have passed the gate.
   */
  public static CompletionStage<DatedSpend> read(
      long adId, long earliest, long latest, AdSource source, SpendByTime history) {
    return source
        .report(adId)
        .thenApply(AdSource.Report::reading)
        .thenCompose(
            report -> {
              ZoneId zone = report.zone();
              LocalDate month =
                  Day.at(earliest, zone).date().minusDays(DAYS_OF_LEEWAY + 1).withDayOfMonth(1);
              Window window =
                  new Window(
                      Day.on(month.minusDays(DAYS_OF_LEEWAY), zone).start(),
                      Day.on(Day.at(latest, zone).date().plusDays(DAYS_OF_LEEWAY), zone).end());
              return history
                  .byTime(adId, zone, window)
                  .thenApply(
                      recent ->
                          new DatedSpend(report, window.start(), recent, older(report, recent)));
            });
  }

  /** Today's spend goes on rising, so it is taken from the same read as the total. */
  private static long older(Reading report, NavigableMap<Long, Long> recent) {
    Window today = Window.of(Day.on(report.day(), report.zone()));
    long older = report.spend().total().orElse(0) - report.spend().today().orElse(0);
    for (Map.Entry<Long, Long> spent : recent.entrySet()) {
      older = LongMath.saturatedSubtract(older, today.holds(spent.getKey()) ? 0 : spent.getValue());
    }
    return Math.max(0, older);
  }

  /** All of it, after credits. */
  public SpendSeries net() {
    Map<Long, Long> net = report.row().credits().deductFrom(recent);
    net.merge(SpendSeries.LONG_AGO, older, Long::sum);
    return SpendSeries.of(net);
  }
}

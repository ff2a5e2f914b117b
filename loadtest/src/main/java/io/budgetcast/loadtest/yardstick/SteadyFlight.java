package io.budgetcast.loadtest.yardstick;

import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.Map;

/**
 * A steady flight of four weeks with office hours in Berlin, across a change of the clocks. It is
 * paused for the second week.
 *
 * @param delivered in percent of the total cap
 * @param fullestDay the most that any day got, in percent of its share
 * @param outsideHours the micros that were served while it was paused or closed
 */
public record SteadyFlight(double delivered, double fullestDay, long outsideHours) {
  private static final ZoneId ZONE = ZoneId.of("Europe/Berlin");
  private static final LocalDate FIRST = LocalDate.parse("2027-03-15");
  private static final int DAYS = 28;
  private static final long CAP = 400_000_000;

  /** Office hours alone have about five times the demand that it needs. */
  private static final double BURN_OUT = 86_400;

  /** A verdict takes this long to reach the engines. */
  private static final double CLOSING = 0.05;

  public static SteadyFlight run(Shape shape, long adId, Duration delay) {
    long origin = millis(FIRST, 0);
    Fields fields =
        new Fields(
            Map.of(
                Field.TOTAL,
                CAP,
                Field.STARTS_AT,
                origin,
                Field.ENDS_AT,
                millis(FIRST.plusDays(DAYS), 0),
                Field.TIME_ZONE,
                ZONE.getId(),
                Field.SCHEDULE,
                "mon-fri 09:00-17:00",
                Field.PACING,
                "steady"));
    VirtualStore store = new VirtualStore(origin, 0);
    store.put(fields.toBudget(adId, Credits.NONE));
    AdLoop loop =
        new AdLoop(
            new Campaign(adId, CAP, 2000, (double) adId, BURN_OUT, shape),
            new VirtualFleet(store, Setup.counters(delay, 3, 3600)).policyFor(adId));
    double fullest = 0;
    long inHours = 0;
    for (int day = 0; day < DAYS; day++) {
      LocalDate date = FIRST.plusDays(day);
      boolean paused = day / 7 == 1;
      store.put(fields.with(Field.PAUSED, paused).toBudget(adId, Credits.NONE));
      loop.advanceTo((millis(date, 9) - origin) / 1000.0);
      long before = loop.spent();
      loop.advanceTo((millis(date, 17) - origin) / 1000.0 + CLOSING);
      if (!paused && isWorkday(date)) {
        double share =
            (double) (CAP - before)
                / (double)
                    date.datesUntil(FIRST.plusDays(DAYS)).filter(SteadyFlight::isWorkday).count();
        fullest = Math.max(fullest, 100.0 * (double) (loop.spent() - before) / share);
        inHours += loop.spent() - before;
      }
    }
    return new SteadyFlight(100.0 * (double) loop.spent() / CAP, fullest, loop.spent() - inHours);
  }

  private static boolean isWorkday(LocalDate date) {
    return date.getDayOfWeek().compareTo(DayOfWeek.FRIDAY) <= 0;
  }

  private static long millis(LocalDate date, int hour) {
    return date.atTime(hour, 0).atZone(ZONE).toInstant().toEpochMilli();
  }
}

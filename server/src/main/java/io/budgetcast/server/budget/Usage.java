package io.budgetcast.server.budget;

import java.time.ZoneId;
import java.util.Map;

/**
 * What an ad or a group has spent, after credits.
 *
 * @param day the present day of its zone
 * @param windows its spend in that day, and in any other stretch of time that has been asked for
 */
public record Usage(Amount total, Day day, ZoneId zone, Map<Window, Amount> windows) {
  /** For a row whose spend has not been read. */
  public static Usage loading(long millis, ZoneId zone) {
    return new Usage(Amount.LOADING, Day.at(millis, zone), zone, Map.of());
  }

  public Amount in(Period period) {
    return period == Period.TOTAL ? total : in(period.window(day, zone));
  }

  public Amount in(Window window) {
    return windows.getOrDefault(window, Amount.LOADING);
  }

  /** The epoch millisecond at which the period's spend begins again from zero. */
  public long endOf(Period period) {
    return period.window(day, zone).end();
  }

  /** Whether the total is less than one of its own days, as after its counter was deleted. */
  public boolean totalBelowToday() {
    Amount today = in(Period.DAY);
    return total.isExact() && today.isExact() && total.micros() < today.micros();
  }

  public boolean isExact() {
    return total.isExact() && windows.values().stream().allMatch(Amount::isExact);
  }
}

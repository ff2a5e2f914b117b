package io.budgetcast.server.budget;

/**
 * What steady pacing allows on one day: what was left as the day began, times the day's part of the
 * scheduled time that is left. The flight and the month each give such a share, and the least of
 * them and the daily cap holds.
 */
public final class DayShare {
  private DayShare() {}

  /** For a moment within the flight, and spend with every figure that the caps need. */
  public static long of(Budget budget, Spend spend, long now) {
    Day day = Day.at(now, budget.zone());
    long today = spend.today().orElse(0);
    long share = budget.daily().orElse(Long.MAX_VALUE);
    if (budget.total().isPresent() && budget.endsAt().isPresent()) {
      long left = budget.total().getAsLong() - Math.max(0, spend.total().orElse(0) - today);
      share = Math.min(share, spread(left, day, Long.MAX_VALUE, budget));
    }
    if (budget.monthly().isPresent()) {
      long left = budget.monthly().getAsLong() - Math.max(0, spend.month().orElse(0) - today);
      share =
          Math.min(
              share, spread(left, day, Window.monthOf(day.date(), budget.zone()).end(), budget));
    }
    return share;
  }

  private static long spread(long left, Day day, long end, Budget budget) {
    return Release.part(
        Math.max(0, left),
        Release.scheduled(Release.inFlight(day.start(), day.end(), budget), budget),
        Release.scheduled(Release.inFlight(day.start(), end, budget), budget));
  }
}

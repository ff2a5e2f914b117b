package io.budgetcast.server.rule;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.budget.Period;
import io.budgetcast.server.budget.Schedule;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.budget.Window;

/**
 * An amount that a paced budget is to spend over a window, in step with its curve and within its
 * schedule. Even pacing spreads the daily cap over each day, or else the total over the flight.
 * Steady pacing spreads the day's share over the day. Times are epoch milliseconds.
 *
 * @param spent the spend in that window
 * @param whole the weighted milliseconds of the window
 */
public record Plan(
    long amount, long spent, Window window, double whole, Budget budget, Curve curve) {
  /** Times are held to within this of 1970, so that their differences fit into 64 bits. */
  private static final long FURTHEST = Long.MAX_VALUE / 4;

  /** For a budget that is paced. */
  public static Plan of(Budget budget, Curve curve, Usage usage) {
    boolean steady = budget.pacing() == Pacing.STEADY;
    Period period = steady || budget.daily().isPresent() ? Period.DAY : Period.TOTAL;
    long amount =
        steady
            ? new DayShare(budget, curve).micros(usage)
            : (period == Period.DAY ? budget.daily() : budget.total()).orElseThrow();
    Window window = inFlight(period.window(usage.day(), budget.zone()), budget);
    return new Plan(
        amount, usage.in(period).micros(), window, weight(window, budget, curve), budget, curve);
  }

  private static Window inFlight(Window window, Budget budget) {
    return new Window(
        Math.max(-FURTHEST, Math.max(window.start(), budget.flight().start())),
        Math.min(FURTHEST, Math.min(window.end(), budget.flight().end())));
  }

  /** The weighted milliseconds of the window that lie within both the flight and the schedule. */
  static double weight(Window window, Budget budget, Curve curve) {
    Window flown = inFlight(window, budget);
    return budget.schedule().weightBetween(flown.start(), flown.end(), budget.zone(), curve);
  }

  /** Tells this plan from that of another day, budget or curve. It is equal on all replicas. */
  public long key() {
    return window.start() + ((31L * budget.fields().hashCode() + curve.hashCode()) << 27);
  }

  /** The share of the window's traffic, from 0 to 1, that comes after that moment. */
  public double restAfter(long millis) {
    return weight(new Window(Math.max(millis, window.start()), window.end()), budget, curve)
        / whole;
  }

  /** The share of it that comes in one second at that moment. */
  public double perSecondAt(long millis) {
    return whole > 0 ? 1000 * budget.schedule().weightAt(millis, budget.zone(), curve) / whole : 0;
  }

  /** The first moment after {@code from} at which the rest is no more than this share. */
  public long whenRestIs(double share, long from) {
    long early = from;
    long late = window.end();
    while (late - early > 1) {
      long middle = early + (late - early) / 2;
      if (restAfter(middle) <= share) {
        late = middle;
      } else {
        early = middle;
      }
    }
    return late;
  }

  /** When {@link #perSecondAt} may next change, other than by the schedule. */
  public long nextStep(long millis) {
    return curve.equals(Curve.FLAT) ? window.end() : Schedule.nextHour(millis, budget.zone());
  }
}

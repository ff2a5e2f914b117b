package io.budgetcast.server.source;

import java.time.Duration;
import java.util.function.LongSupplier;

/** Chooses between the sweep and reads of single ads, by what they cost. It is not thread-safe. */
public final class SweepChoice {
  public enum Mode {
    AUTO,
    ALWAYS,
    NEVER
  }

  /** A read of one ad costs both ends about as much as this many rows of a page. */
  static final int ROWS_PER_POINT_READ = 10;

  /** The rows that are held take about 40 bytes each, so this keeps them to a tenth of the heap. */
  private static final int ROWS_PER_ALLOWED_AD = 4;

  /**
   * A range costs about as much as this many ads, even if it is empty, since they share queries.
   */
  private static final int ADS_PER_RANGE = 32;

  private final Mode mode;
  private final long mostBudgets;
  private final long linger;
  private long worthItAt;

  /**
   * A sweep that has stopped paying goes on for {@code linger}, since a fleet's clients come and go
   * together.
   */
  public SweepChoice(Mode mode, long mostSubscribed, Duration linger) {
    this.mode = mode;
    mostBudgets = mostSubscribed * ROWS_PER_ALLOWED_AD;
    this.linger = linger.toNanos();
  }

  /** The bound on the rows that are held. */
  public long mostBudgets() {
    return mostBudgets;
  }

  /** The size of the table is asked for only if it matters. */
  boolean begins(int subscribed, int ranges, LongSupplier budgets, long now) {
    worthItAt = now;
    return pays(subscribed, ranges, 0) && pays(subscribed, ranges, budgets.getAsLong());
  }

  /** It takes half as many ads to go on as to begin, so that the choice does not swing. */
  boolean goesOn(int subscribed, int ranges, long budgets, long now) {
    if (pays(2L * subscribed, ranges, budgets)) {
      worthItAt = now;
    }
    return budgets <= mostBudgets && now - worthItAt <= linger;
  }

  private boolean pays(long subscribed, int ranges, long budgets) {
    return budgets <= mostBudgets
        && switch (mode) {
          case NEVER -> false;
          case ALWAYS -> subscribed > 0;
          case AUTO -> subscribed >= budgets / ROWS_PER_POINT_READ + (long) ADS_PER_RANGE * ranges;
        };
  }
}

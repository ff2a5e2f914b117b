package io.budgetcast.server.source;

import com.google.common.math.LongMath;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.store.Quarters;
import io.budgetcast.server.store.StoredSum;

/**
 * What an ad has spent in all, on a day and on the next. A sum too large to hold stops at the
 * largest.
 */
public record Sums(long total, long today, long tomorrow) {
  public static final Sums ZERO = new Sums(0, 0, 0);

  public Sums plus(Sums other) {
    return new Sums(
        LongMath.saturatedAdd(total, other.total),
        LongMath.saturatedAdd(today, other.today),
        LongMath.saturatedAdd(tomorrow, other.tomorrow));
  }

  /** Both are counts of the same spend, which may each lack some of it. */
  public Sums max(Sums other) {
    return new Sums(
        Math.max(total, other.total),
        Math.max(today, other.today),
        Math.max(tomorrow, other.tomorrow));
  }

  /** Takes a cell of {@code day} or later. */
  public static Sums of(StoredSum cell, Day day) {
    return Quarters.start(cell.quarter()) < day.end()
        ? new Sums(0, cell.micros(), 0)
        : new Sums(0, 0, cell.micros());
  }
}

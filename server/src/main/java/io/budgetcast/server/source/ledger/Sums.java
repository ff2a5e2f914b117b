package io.budgetcast.server.source.ledger;

import com.google.common.math.LongMath;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.ledger.Quarters;
import io.budgetcast.server.store.StoredSum;

/**
 * What an ad has spent in all, on a day and on the next. A sum too large to hold stops at the
 * largest.
 */
record Sums(long total, long today, long tomorrow) {
  static final Sums ZERO = new Sums(0, 0, 0);

  Sums plus(Sums other) {
    return new Sums(
        LongMath.saturatedAdd(total, other.total),
        LongMath.saturatedAdd(today, other.today),
        LongMath.saturatedAdd(tomorrow, other.tomorrow));
  }

  /** Both are counts of the same spend, which may each lack some of it. */
  Sums max(Sums other) {
    return new Sums(
        Math.max(total, other.total),
        Math.max(today, other.today),
        Math.max(tomorrow, other.tomorrow));
  }

  /** Takes a cell of {@code day} or later. */
  static Sums of(StoredSum cell, Day day) {
    return Quarters.start(cell.quarter()) < day.end()
        ? new Sums(0, cell.micros(), 0)
        : new Sums(0, 0, cell.micros());
  }
}

package io.budgetcast.server.source.ledger;

import io.budgetcast.server.budget.Day;
import io.budgetcast.server.source.Sums;
import io.budgetcast.server.store.Quarters;
import org.jspecify.annotations.Nullable;

/**
 * One ad's spend in one live epoch, kept current by what is published.
 *
 * <p>Each message has the ad's new total, so the total is right even if messages are lost. Today's
 * spend is the total less what is known to be of other days. Spend that was missed therefore counts
 * as today's, which can only close an ad early, until a read of Redis has sorted it out.
 */
final class EpochSpend {
  final long epoch;
  private long total;
  private long earlier;
  private long later;

  /**
   * A snapshot with a lower total than this lacks something that {@code earlier} or {@code later}
   * may need.
   */
  private long settledAt;

  private boolean exact = true;

  EpochSpend(long epoch) {
    this.epoch = epoch;
  }

  /** Returns by how much the total rose. Without a day, only the total is kept. */
  long add(long amount, long newTotal, int quarter, @Nullable Day day) {
    long rise = newTotal - total;
    if (rise <= 0) {
      return 0;
    }
    total = newTotal;
    if (day != null) {
      long millis = Quarters.start(quarter);
      earlier += millis < day.start() ? amount : 0;
      later += millis >= day.end() ? amount : 0;
      exact &= rise == amount;
      if (rise != amount || millis < day.start() || millis >= day.end()) {
        settledAt = total;
      }
    }
    return rise;
  }

  /** Takes a read of Redis, which may be older than the last message. */
  void merge(Sums read, boolean newDay) {
    long readEarlier = read.total() - read.today() - read.tomorrow();
    if (newDay) {
      settledAt = total;
      exact = false;
    }
    exact |= read.total() >= settledAt;
    if (newDay || read.total() >= settledAt) {
      earlier = readEarlier;
      later = read.tomorrow();
    }
    total = Math.max(total, read.total());
  }

  boolean exact() {
    return exact;
  }

  Sums sums() {
    return new Sums(total, total - earlier - later, later);
  }
}

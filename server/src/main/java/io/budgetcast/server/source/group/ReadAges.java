package io.budgetcast.server.source.group;

import io.budgetcast.server.source.Freshness;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Judges the age of the groups' reads as of one moment. Most of them began at the same time. */
final class ReadAges {
  /** The part of its period after which a read is made again. The rest allows for the read. */
  private static final double SHARE_OF_PERIOD = 0.7;

  final long now;
  private final GroupTools tools;
  private @Nullable Freshness last;

  ReadAges(GroupTools tools) {
    this.tools = tools;
    now = tools.ticker().nanos();
  }

  private Freshness of(long readAt) {
    if (last == null || last.readAt() != readAt) {
      last = tools.freshness().apply(readAt);
    }
    return last;
  }

  boolean due(long readAt) {
    Duration period =
        of(readAt).pushed() == Freshness.Pushed.EVERYTHING
            ? tools.settings().safetyNet()
            : tools.settings().polling().longest();
    return now - readAt > period.toNanos() * SHARE_OF_PERIOD;
  }

  /**
   * Whether it will be stale before the next look, or news of a change has gone unread for as long.
   */
  boolean stale(long readAt, @Nullable Long changedAt) {
    return staleWithin(tools.reviewNanos(), readAt)
        || (changedAt != null
            && now + tools.reviewNanos() - changedAt > tools.settings().staleAfter().toNanos());
  }

  boolean nearlyStale(long readAt) {
    return staleWithin(tools.settings().polling().longest().toNanos(), readAt);
  }

  private boolean staleWithin(long nanos, long readAt) {
    return of(readAt).staleAt(tools.settings()) - now <= nanos;
  }

  long knownAt(long readAt, @Nullable Long changedAt) {
    return Math.min(of(readAt).budgetKnownAt(), changedAt == null ? now : changedAt);
  }

  boolean spendIsPushed() {
    return of(now).basis() == Freshness.Basis.LEDGER;
  }
}

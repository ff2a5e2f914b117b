package io.budgetcast.server.source;

import java.time.Duration;
import java.util.OptionalLong;

/**
 * How recently the parts of an ad's data were known to be right. All times are monotonic
 * nanoseconds, and each is the moment that its name says.
 *
 * @param readAt when the last good read of Cassandra began
 * @param budgetReadAt the same for the budget, which is not part of every read
 * @param heardAt up to when nothing that the ledger has published was missed
 * @param countedUntil the last moment at which spend is known to have been counted, if that is in
 *     doubt since
 * @param unreadChangeAt when news came of a budget that has not been read since
 */
public record Freshness(
    Basis basis,
    Pushed pushed,
    long readAt,
    long budgetReadAt,
    long heardAt,
    OptionalLong countedUntil,
    OptionalLong unreadChangeAt) {
  /** Pushes are taken to be whole for so long after that was last confirmed. */
  private static final long UNCONFIRMED_PUSHES = Duration.ofSeconds(2).toNanos();

  /** Where the ad's spend is counted. */
  public enum Basis {
    COUNTERS,
    COUNTERS_AND_LEDGER,
    LEDGER,
    OTHER_SITE
  }

  /** Which changes arrive without a read. */
  public enum Pushed {
    /** There is no ledger. */
    NOTHING,
    /** Some of the ledger's spend may have been missed, so Redis has to be read. */
    SOME_SPEND,
    /** All of the ledger's spend arrives, but Cassandra may hold more, or another budget. */
    LEDGER_SPEND,
    /** Reads are only a safety net. */
    EVERYTHING
  }

  /** For an ad that is known by reads of Cassandra alone. */
  public static Freshness ofReads(long readAt, long budgetReadAt) {
    return new Freshness(
        Basis.COUNTERS,
        Pushed.NOTHING,
        readAt,
        budgetReadAt,
        readAt,
        OptionalLong.empty(),
        OptionalLong.empty());
  }

  /** The last moment at which the ad's status was known to be right. */
  public long goodAt() {
    long known =
        switch (basis) {
          case COUNTERS, OTHER_SITE -> readAt;
          case COUNTERS_AND_LEDGER -> earlier(readAt, heardAt);
          case LEDGER -> earlier(heardAt, unreadChangeAt.orElse(heardAt));
        };
    // While spend is not counted, the sums stand still however fresh they are.
    return earlier(known, countedUntil.orElse(known));
  }

  /**
   * The time that spend which was looked at then stands for. Pushes that have stopped coming must
   * not look like a lack of demand.
   */
  public long spendSeenAt(long lookedAt) {
    long known =
        basis == Basis.LEDGER || basis == Basis.COUNTERS_AND_LEDGER
            ? heardAt + UNCONFIRMED_PUSHES
            : readAt;
    return earlier(lookedAt, earlier(known, countedUntil.orElse(known)));
  }

  /** From then on the ad must not be served. */
  public long staleAt(ReadSettings settings) {
    long spendStaleAt = goodAt() + settings.staleAfter().toNanos();
    return basis == Basis.LEDGER
        ? earlier(spendStaleAt, readAt + settings.budgetsStaleAfter().toNanos())
        : spendStaleAt;
  }

  /** Whether Cassandra has to be read more often than a sweep that relies on pushes would do. */
  boolean needsMoreThanSafetyNet() {
    return basis == Basis.LEDGER && pushed != Pushed.EVERYTHING;
  }

  /** Up to when every change of the budget is known. */
  public long budgetKnownAt() {
    return pushed == Pushed.EVERYTHING && unreadChangeAt.isEmpty() ? heardAt : budgetReadAt;
  }

  /** Up to when everything that would stop the ad is known. */
  public long stopsKnownAt() {
    return earlier(goodAt(), budgetKnownAt());
  }

  private static long earlier(long nanos, long otherNanos) {
    return nanos - otherNanos < 0 ? nanos : otherNanos;
  }
}

package io.budgetcast.server;

import io.budgetcast.server.ledger.Datasets;
import io.budgetcast.server.ledger.Ledger;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Tells whether a replica's stores let it serve.
 *
 * <p>With a ledger, a replica that loses Cassandra can still record spend and stop ads. If all
 * replicas turned unready then, a balancer would cut the trackers off. So it turns unready only if
 * another replica still has Cassandra, and is the better place to be.
 */
final class Readiness implements Supplier<Optional<String>> {
  /** Long enough for the others to have noticed too, if Cassandra is gone for all. */
  private static final long COMPARE_AFTER = Duration.ofMillis(2500).toNanos();

  private static final Duration RECENTLY = Duration.ofMillis(1250);

  private final Supplier<Optional<String>> cassandra;
  private final Ledger ledger;
  private final Datasets datasets;
  private final Ticker ticker;
  private volatile boolean everHadCassandra;
  private volatile long hadCassandraAt;

  Readiness(Supplier<Optional<String>> cassandra, Ledger ledger, Datasets datasets, Ticker ticker) {
    this.cassandra = cassandra;
    this.ledger = ledger;
    this.datasets = datasets;
    this.ticker = ticker;
  }

  @Override
  public Optional<String> get() {
    Optional<String> problem = cassandra.get();
    if (problem.isEmpty()) {
      hadCassandraAt = ticker.nanos();
      everHadCassandra = true;
      return datasets
          .incomplete()
          .or(ledger::recovering)
          .or(() -> datasets.onOwn() ? ledger.unreachable() : Optional.empty());
    }
    boolean othersHaveIt =
        ticker.nanos() - hadCassandraAt > COMPARE_AFTER
            && ledger.storeLastSeen().compareTo(RECENTLY) < 0;
    return !everHadCassandra
            || othersHaveIt
            || ledger.unreachable().or(ledger::recovering).isPresent()
        ? problem
        : Optional.empty();
  }
}

package io.budgetcast.loadtest.bench;

import com.google.common.collect.ImmutableList;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.loadtest.stack.AdTables;
import io.budgetcast.loadtest.stack.Build;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.stores.Child;
import java.time.Duration;
import java.util.List;

/**
 * A keyspace and a Redis with many ads that have daily caps and spend, in one of the three modes.
 */
final class LiveAds implements AutoCloseable {
  enum Mode {
    CASSANDRA_ALONE("Cassandra alone", "budgets", "spend_counters"),
    COUNTERS_AND_LEDGER("counters and ledger", "budgets", "spend_counters", "ledger_totals"),
    LEDGER_ALONE("ledger alone", "budgets", "ledger_totals");

    final String words;
    final ImmutableList<String> tables;

    Mode(String words, String... tables) {
      this.words = words;
      this.tables = ImmutableList.copyOf(tables);
    }
  }

  final long[] ids;
  final AdTables tables;
  private static final Duration LONGEST_START = Duration.ofSeconds(90);

  private final LocalStack stack;
  private final LedgerStores stores;
  private final String heap;
  private double warmUpSeconds;

  /** The ads get their budgets. {@code heap} is Java's option for each replica. */
  LiveAds(LocalStack stack, int count, String heap) {
    this.stack = stack;
    this.heap = heap;
    stores = new LedgerStores(stack);
    ids = AdTables.scattered(count, count);
    tables = new AdTables(stack.session(), stores.keyspace);
    tables.putBudgets(ids);
  }

  /** Records an event for each ad, and waits until all are flushed. */
  void spendInLedger() {
    try (ReplicaProcess replica = start(Build.current(), Mode.LEDGER_ALONE);
        SpendReporter reporter = SpendReporter.connect(replica.address())) {
      for (long id : ids) {
        Pace.await("room in the reporter", () -> reporter.record(id, 1000));
      }
      Pace.await("the reporter", () -> reporter.pending() == 0);
      do {
        Pace.pause(Duration.ofSeconds(1));
      } while (replica.metric("budgetcast_ledger_backlog_bytes") > 0);
    }
  }

  /** Returns when the replica says that it is ready. */
  ReplicaProcess start(Build build, Mode mode, String... settings) {
    ReplicaProcess replica =
        mode == Mode.CASSANDRA_ALONE
            ? stack.replica(settings).set("cassandra.keyspace=" + stores.keyspace)
            : stores
                .unlaunched(settings)
                .set("spend.counters=" + (mode == Mode.COUNTERS_AND_LEDGER));
    Child child = replica.runBy(serve -> build.budgetcast(List.of(heap), serve)).launch().child();
    // The sweep can begin, and even end its first pass, before the admin port answers.
    child.await(
        () -> child.output().matches("(?s).*(Sweeping about|Serving gRPC).*"), LONGEST_START);
    long began = System.nanoTime();
    replica.await("/readyz");
    warmUpSeconds = (System.nanoTime() - began) / 1e9;
    return replica;
  }

  /** The last replica's time to readiness, since it began to sweep or else opened its ports. */
  double warmUpSeconds() {
    return warmUpSeconds;
  }

  double bareSeconds(Mode mode) {
    return BareStart.seconds(stack, heap, stores.keyspace, ids.length, mode.tables);
  }

  @Override
  public void close() {
    stores.close();
  }
}

package io.budgetcast.server.store;

import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletionStage;

/** What holds for all replicas of a keyspace. No method blocks. */
public interface DeploymentStore {
  /** Where spend can be counted. */
  enum Source {
    COUNTERS,
    LEDGER;

    /** Its name in commands, and that of its column. */
    public String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /** Whether replicas must count a source. */
  enum Use {
    ON,
    OFF,
    /** Each replica may choose, as during a rollout that changes it. */
    EITHER;

    /** Its name in commands, which is part of the stored format. */
    public String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /**
   * The deployment's one row.
   *
   * @param id tells the keyspace from any other
   * @param uses without a source of which nothing has been said
   * @param stopped why no ad is served until an operator accepts it
   */
  record Terms(String id, Map<Source, Use> uses, Optional<String> stopped) {}

  /** A mark in the keyspace, which is gone if the keyspace goes back to an earlier state. */
  record Checkpoint(long writer, long number) {}

  /** Empty for a replica that has no keyspace, and needs none. */
  CompletionStage<Optional<Terms>> read();

  /** Does nothing if the source has a use. */
  CompletionStage<Void> propose(Source source, Use use);

  CompletionStage<Void> set(Source source, Use use);

  /** Whether the keyspace holds any spend of it. */
  CompletionStage<Boolean> hasSpend(Source source);

  CompletionStage<Void> stop(String why);

  CompletionStage<Void> resume();

  /** A writer's numbers must follow each other. */
  CompletionStage<Void> write(Checkpoint checkpoint);

  CompletionStage<Boolean> has(Checkpoint checkpoint);
}

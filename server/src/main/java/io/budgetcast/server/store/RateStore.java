package io.budgetcast.server.store;

import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** Where replicas leave each other what the pass rates of throttled ads and groups rest on. */
public interface RateStore {
  /**
   * {@code credited} is all that had been taken back of the ad's spend by then, if its writer said.
   */
  record StoredDemand(double microsPerSecond, long atMillis, OptionalLong credited) {}

  /**
   * The line of a plan that is followed: which plan, and what the line would spend in all of it.
   */
  record StoredAnchor(long plan, double scale) {}

  /** For a replica that has no keyspace. */
  RateStore NONE =
      new RateStore() {
        @Override
        public CompletionStage<Optional<StoredDemand>> readDemand(long id) {
          return CompletableFuture.completedFuture(Optional.empty());
        }

        @Override
        public CompletionStage<Void> writeDemand(long id, StoredDemand demand) {
          return CompletableFuture.allOf();
        }

        @Override
        public CompletionStage<Optional<StoredAnchor>> readAnchor(long id) {
          return CompletableFuture.completedFuture(Optional.empty());
        }

        @Override
        public CompletionStage<Void> writeAnchor(long id, StoredAnchor anchor) {
          return CompletableFuture.allOf();
        }
      };

  CompletionStage<Optional<StoredDemand>> readDemand(long id);

  CompletionStage<Void> writeDemand(long id, StoredDemand demand);

  CompletionStage<Optional<StoredAnchor>> readAnchor(long id);

  CompletionStage<Void> writeAnchor(long id, StoredAnchor anchor);
}

package io.budgetcast.server.store;

import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletionStage;

/** Where replicas leave each other the rates of the ads that they hold near a cap. */
public interface RateStore {
  /**
   * {@code credited} is all that had been taken back of the ad's spend by then, if its writer said.
   */
  record StoredRate(double microsPerSecond, long atMillis, OptionalLong credited) {}

  CompletionStage<Optional<StoredRate>> readRate(long adId);

  CompletionStage<Void> writeRate(long adId, StoredRate rate);
}

package io.budgetcast.server.store;

import java.util.Optional;
import java.util.concurrent.CompletionStage;

/** Where replicas leave each other the rates of the ads that they hold near a cap. */
public interface RateStore {
  record Note(double microsPerSecond, long atMillis) {}

  CompletionStage<Optional<Note>> readRate(long adId);

  CompletionStage<Void> writeRate(long adId, Note note);
}

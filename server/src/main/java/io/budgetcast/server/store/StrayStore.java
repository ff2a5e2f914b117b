package io.budgetcast.server.store;

import java.util.List;
import java.util.concurrent.CompletionStage;

/** Where one site has passed records of Kafka without counting them, in the last few hours. */
public interface StrayStore {
  /** Places in a partition's log as the ledger stores them, with both ends, and who passed them. */
  record Strays(String source, long epoch, long first, long last) {}

  CompletionStage<Void> add(Strays strays);

  /** Those that end at this place or later. */
  CompletionStage<List<Strays>> read(String source, long from);
}

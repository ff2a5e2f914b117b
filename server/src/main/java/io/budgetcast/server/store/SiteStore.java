package io.budgetcast.server.store;

import java.util.Map;
import java.util.concurrent.CompletionStage;

/** Where sites see each other's health. */
public interface SiteStore {
  /** By site: its health, and the dataset that an operator has pinned it to, which may be empty. */
  record Fleet(Map<String, Health> healths, Map<String, String> pins) {}

  CompletionStage<Fleet> read();

  CompletionStage<Void> publish(String site, int shard, Health health);

  CompletionStage<Void> pin(String site, String dataset);
}

package io.budgetcast.server.store;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionStage;

/**
 * Where batches wait for a site that they could not be sent to. A handoff holds some batches. One
 * writer numbers its handoffs 1, 2, 3 within a run, so that a reader in another data centre can
 * tell that one has not arrived there yet.
 */
public interface HandoffStore {
  /** How long a handoff waits. A site that is away for longer joins again. */
  Duration KEPT_FOR = Duration.ofDays(7);

  Duration LONGEST_RUN = Duration.ofHours(1);

  /** The numbers of the last handoff of a run that was posted, and of the last that was taken. */
  record Run(long id, long posted, long taken) {}

  CompletionStage<Void> post(String site, long run, long number, byte[] batches);

  CompletionStage<List<Run>> runs(String site);

  CompletionStage<Optional<byte[]>> read(long run, long number);

  /** Marks this handoff, and all before it, as taken. */
  CompletionStage<Void> markTaken(String site, long run, long number);
}

package io.budgetcast.server.store;

import java.util.Set;

/**
 * Where checkpoints are remembered beyond the life of a replica, apart from the keyspace whose id
 * each method takes. The methods block, and throw if that place fails.
 */
public interface CheckpointCopies {
  Set<DeploymentStore.Checkpoint> read(String keyspaceId);

  /** Remembers one, in place of some that were written before it. */
  void replace(
      String keyspaceId,
      Set<DeploymentStore.Checkpoint> earlier,
      DeploymentStore.Checkpoint latest);
}

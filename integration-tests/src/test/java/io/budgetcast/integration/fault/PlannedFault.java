package io.budgetcast.integration.fault;

import java.util.SplittableRandom;

/**
 * One fault of an episode.
 *
 * @param replica the replica that it strikes, or any replica of the site that it strikes
 * @param delayMillis from the start of the episode
 * @param variantSeed fixes the remaining choices, such as which socket
 */
record PlannedFault(
    FaultKind kind, ReplicaId replica, long delayMillis, long lastsMillis, long variantSeed) {
  String site() {
    return replica.site();
  }

  SplittableRandom variants() {
    return new SplittableRandom(variantSeed);
  }
}

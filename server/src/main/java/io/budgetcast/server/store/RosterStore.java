package io.budgetcast.server.store;

import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletionStage;

/** Where the sites of a deployment know of each other. */
public interface RosterStore {
  CompletionStage<Map<String, RosterEntry>> read();

  /** {@code counted} has the number of batches in each live epoch. */
  CompletionStage<Void> beat(String site, Map<Long, Long> counted, Set<Long> answered);

  /** Does nothing unless the site's Redis is still the one before. */
  CompletionStage<Void> replaceRedis(String site, long before, long redisId);

  /** Says that a replica is waiting for the site's Redis to come back. */
  CompletionStage<Void> claimRedis(String site);

  /** The time since that was last said. */
  CompletionStage<Duration> sinceRedisClaimed(String site);

  CompletionStage<Void> setStanding(String site, RosterEntry.Standing standing);

  CompletionStage<Void> askToJoin(String site, String donor, long ticket);

  /** Makes the site a member, in one write. */
  CompletionStage<Void> takeOver(
      String site, String donor, Map<Long, String> inherited, Set<Long> replaced);
}

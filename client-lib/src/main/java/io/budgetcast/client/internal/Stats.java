package io.budgetcast.client.internal;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.ClientStats;
import java.util.Map;

/** The figures of a client at one moment. */
public record Stats(
    boolean connected,
    String serverName,
    Map<AdStatus, Integer> counts,
    long disconnects,
    long moves,
    long failedAttempts,
    long adsTurnedAway,
    int adsOverLimit,
    String limit,
    String lastFailure)
    implements ClientStats {
  @Override
  public int ads(AdStatus status) {
    return counts.getOrDefault(status, 0);
  }
}

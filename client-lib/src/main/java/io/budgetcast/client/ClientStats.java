package io.budgetcast.client;

/**
 * A client's figures at one moment. Counts run from its creation. Later releases may add methods.
 */
public interface ClientStats {
  /** Whether a live stream feeds the cache. */
  boolean connected();

  /** The name of the replica that feeds the cache, or empty. */
  String serverName();

  /** How many subscribed ads have this status. */
  int ads(AdStatus status);

  /** How often the cache was cleared because its stream ended or fell silent. */
  long disconnects();

  /** How often the client changed to a new connection without clearing its cache. */
  long moves();

  /** How many new connections were given up before they fed the cache. */
  long failedAttempts();

  /** How often an ad that was asked about was not subscribed, because of the most ads allowed. */
  long adsTurnedAway();

  /** How many of the ads in error are so because they are past a limit of the server. */
  default int adsOverLimit() {
    return 0;
  }

  /** The server's setting that those ads are past, with its value; empty if there are none. */
  default String limit() {
    return "";
  }

  /** Why the last connection or attempt failed, for a person; empty if none has. */
  String lastFailure();
}

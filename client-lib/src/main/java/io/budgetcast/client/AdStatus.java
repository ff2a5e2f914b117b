package io.budgetcast.client;

/** What a client knows about an ad. Only {@link #AVAILABLE} may be served. */
public enum AdStatus {
  /** The ad is in its flight and below all its caps. */
  AVAILABLE,
  /** A cap is reached, the ad is outside its flight, or it is being held back. */
  EXHAUSTED,
  /** The server cannot tell: the ad has no valid budget, cannot be read, or is past a limit. */
  ERROR,
  /** The client cannot tell: the server has not answered yet, or there is no connection. */
  UNKNOWN
}

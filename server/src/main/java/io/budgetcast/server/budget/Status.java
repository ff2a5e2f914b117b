package io.budgetcast.server.budget;

/** What the server says about an ad. Only an available ad may be served. */
public enum Status {
  AVAILABLE,
  EXHAUSTED,
  ERROR
}

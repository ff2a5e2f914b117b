package io.budgetcast.server.store;

/**
 * The part of the store's ring that has the tokens above {@code start}, up to and with {@code end}.
 */
public record TokenRange(long start, long end) {
  /** No row has the lowest token. */
  public static final TokenRange WHOLE_RING = new TokenRange(Long.MIN_VALUE, Long.MAX_VALUE);

  public boolean holds(long token) {
    return token > start && token <= end;
  }
}

package io.budgetcast.server.budget;

/** A budget or an amount of spend that makes no sense. The message says why, for a person. */
public final class InvalidRowException extends RuntimeException {
  private static final int LONGEST_REASON = 1000;

  public InvalidRowException(String reason) {
    // A bad row is met again at every poll, and its stack says nothing about it.
    super(Excerpt.of(reason, LONGEST_REASON), null, false, false);
  }

  public String reason() {
    return String.valueOf(getMessage());
  }
}

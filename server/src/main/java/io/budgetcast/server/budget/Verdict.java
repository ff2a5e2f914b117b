package io.budgetcast.server.budget;

/**
 * A status with its cause.
 *
 * @param until when time alone could next change the status, in epoch milliseconds
 * @param headroom the micros that may still be spent before the nearest limit
 * @param share the smallest fraction, from 0 to 1, that is left of any limit
 */
public record Verdict(
    Status status, String reason, long until, long headroom, double share, Phase phase) {
  /** Where an ad stands with the {@link EarlyStop}. */
  public enum Phase {
    FREE,
    /** It may be close to being held, and its rate is not known yet. */
    UNMEASURED,
    /** It is held, or running for a turn. */
    SETTLING
  }

  Verdict(Status status, String reason, long until, long headroom, double share) {
    this(status, reason, until, headroom, share, Phase.FREE);
  }

  public static Verdict error(String reason) {
    return new Verdict(Status.ERROR, reason, Long.MAX_VALUE, 0, 0);
  }

  static Verdict exhausted(String reason, long until) {
    return new Verdict(Status.EXHAUSTED, reason, until, 0, 0);
  }

  /** Narrows an available verdict by a limit of the given size that has {@code left} to go. */
  Verdict limitedBy(long left, long size, long limitChangesAt) {
    return new Verdict(
        status,
        reason,
        Math.min(until, limitChangesAt),
        Math.min(headroom, left),
        Math.min(share, (double) left / Math.max(size, 1)));
  }
}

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
  /** How closely an ad must be followed, mostly for the {@link EarlyStop}. */
  public enum Phase {
    FREE,
    /** It may be close to being held, and its rate is not known yet. */
    UNMEASURED,
    /** It is held, or running for a turn. */
    SETTLING,
    /** Nothing known stops it, but its month or its group is still being read. */
    PENDING
  }

  Verdict(Status status, String reason, long until, long headroom, double share) {
    this(status, reason, until, headroom, share, Phase.FREE);
  }

  public static Verdict error(String reason) {
    return new Verdict(Status.ERROR, reason, Long.MAX_VALUE, 0, 0);
  }

  /** An error for whoever needs an answer now. A computer keeps its last status for a while. */
  public static Verdict pending(String reason) {
    return new Verdict(Status.ERROR, reason, Long.MAX_VALUE, Long.MAX_VALUE, 1, Phase.PENDING);
  }

  /** A pending verdict with this one's headroom, since the ad may be served meanwhile. */
  Verdict awaiting(String why) {
    return new Verdict(Status.ERROR, why, until, headroom, share, Phase.PENDING);
  }

  /** The same on stale data, for a {@link Ride} that ends then. */
  public Verdict riding(long endMillis) {
    return new Verdict(status, Reasons.RIDING, Math.min(until, endMillis), headroom, share, phase);
  }

  /** Whether spend could yet stop an ad that is being served. */
  public boolean hasHeadroom() {
    return status == Status.AVAILABLE || isPending();
  }

  /** How much more spend could change the verdict, or the highest long if none could. */
  public long spendUntilChange() {
    return hasHeadroom() || headroom > 0 ? headroom : Long.MAX_VALUE;
  }

  /** An error that ends when so many more micros have been counted. */
  Verdict errorUntilSpent(String why, long micros) {
    return new Verdict(Status.ERROR, why, until, micros, 1);
  }

  public boolean isPending() {
    return phase == Phase.PENDING;
  }

  /** The same, to be judged again by then. */
  public Verdict endingBy(long millis) {
    return millis >= until ? this : new Verdict(status, reason, millis, headroom, share, phase);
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

package io.budgetcast.server.rule;

import io.budgetcast.server.budget.Status;

/**
 * A status with its reason.
 *
 * @param until when time alone could next change the status, in epoch milliseconds
 * @param room how much more may be spent
 * @param passRate the share of requests, up to 1, that the ad should take part in while it is
 *     served
 * @param isPending whether nothing known stops the ad, but something is still being read. That is
 *     an error for whoever needs an answer now.
 */
public record Verdict(
    Status status, Reason reason, long until, Room room, double passRate, boolean isPending) {
  /**
   * What is left.
   *
   * @param micros of the nearest cap
   * @param share the smallest fraction, from 0 to 1, that is left of any cap
   */
  public record Room(long micros, double share) {
    public static final Room NONE = new Room(0, 0);
    public static final Room UNLIMITED = new Room(Long.MAX_VALUE, 1);

    /** With less than this share of a cap left, a burst could end an ad whatever its demand. */
    public static final double NEAR_SHARE = 0.2;

    Room min(Room other) {
      return other.equals(UNLIMITED)
          ? this
          : new Room(Math.min(micros, other.micros), Math.min(share, other.share));
    }
  }

  /** About one request in a million. */
  public static final double LOWEST_RATE = 0x1p-20;

  public static final Verdict OPEN = available(Room.UNLIMITED, Long.MAX_VALUE);

  static Verdict available(Room room, long until) {
    return new Verdict(Status.AVAILABLE, Reasons.WITHIN_BUDGET, until, room, 1, false);
  }

  /** Available for a share of the requests. */
  public static Verdict throttled(Reason reason, double passRate) {
    return passRate >= 1
        ? OPEN
        : new Verdict(Status.AVAILABLE, reason, Long.MAX_VALUE, Room.UNLIMITED, passRate, false);
  }

  public static Verdict exhausted(Reason reason, long until) {
    return new Verdict(Status.EXHAUSTED, reason, until, Room.NONE, 1, false);
  }

  public static Verdict error(Reason reason) {
    return new Verdict(Status.ERROR, reason, Long.MAX_VALUE, Room.NONE, 1, false);
  }

  public static Verdict pending(Reason reason) {
    return new Verdict(Status.ERROR, reason, Long.MAX_VALUE, Room.UNLIMITED, 1, true);
  }

  /** Whether nothing that is known stops the ad. */
  public boolean hasRoom() {
    return status == Status.AVAILABLE || isPending;
  }

  public boolean isNearCap() {
    return hasRoom() && room.share < Room.NEAR_SHARE;
  }

  /**
   * Exhausted goes before an error, that before pending, and that before the lower pass rate. Of
   * two equal ones, this gives the reason.
   */
  public Verdict and(Verdict other) {
    if (status == Status.EXHAUSTED || other.equals(OPEN)) {
      return this;
    }
    boolean slower = status == Status.AVAILABLE && other.passRate < passRate;
    Verdict stricter = other.strictness() > strictness() || slower ? other : this;
    return new Verdict(
        stricter.status,
        stricter.reason,
        stricter.status == Status.EXHAUSTED ? stricter.until : Math.min(until, other.until),
        room.min(other.room),
        Math.min(passRate, other.passRate),
        stricter.isPending);
  }

  /**
   * The same as {@link #and}, but the pass rates multiply. So a group that halves its rate halves
   * its spend, also if its members are throttled already.
   */
  public Verdict under(Verdict parents) {
    return and(parents).at(Math.max(LOWEST_RATE, passRate * parents.passRate));
  }

  private int strictness() {
    return switch (status) {
      case AVAILABLE -> 0;
      case ERROR -> isPending ? 1 : 2;
      case EXHAUSTED -> 3;
    };
  }

  /** The same, but if it has room, it holds no longer than until then. */
  public Verdict before(long millis) {
    return hasRoom() && millis < until
        ? new Verdict(status, reason, millis, room, passRate, isPending)
        : this;
  }

  public Verdict at(double rate) {
    return rate == passRate ? this : new Verdict(status, reason, until, room, rate, isPending);
  }

  /** The same room, rate and time under another status, which is not pending. */
  public Verdict as(Status other, Reason why) {
    return new Verdict(other, why, until, room, passRate, false);
  }

  /** What the members of this group get. It holds no spend and no time, so it seldom changes. */
  public Verdict forMembersOf(String group) {
    if (hasRoom()) {
      return isPending ? pending(Reasons.GROUP_NOT_READ) : throttled(reason.from(group), passRate);
    }
    return new Verdict(status, reason.from(group), Long.MAX_VALUE, Room.NONE, 1, false);
  }
}

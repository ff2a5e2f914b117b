package io.budgetcast.server.rule;

import io.budgetcast.server.budget.Status;

/**
 * A status with its reason.
 *
 * @param until when time alone could next change the status, in epoch milliseconds
 * @param room how much more may be spent
 */
public record Verdict(Status status, Reason reason, long until, Room room, Phase phase) {
  /** How closely an ad must be followed. */
  public enum Phase {
    FREE,
    /** It may be close to its early stop, and its rate is not known yet. */
    UNMEASURED,
    /** The early stop holds it, or lets it run for a turn. */
    SETTLING,
    /**
     * Nothing known stops it, but something is still being read. That is an error for whoever needs
     * an answer now.
     */
    PENDING
  }

  /**
   * What is left.
   *
   * @param toLimit the micros that may be spent before the status changes
   * @param toCap the same for the nearest cap, which pacing does not lower
   * @param share the smallest fraction, from 0 to 1, that is left of any limit
   */
  public record Room(long toLimit, long toCap, double share) {
    public static final Room NONE = new Room(0, 0, 0);
    public static final Room UNLIMITED = new Room(Long.MAX_VALUE, Long.MAX_VALUE, 1);

    Room min(Room other) {
      return other.equals(UNLIMITED)
          ? this
          : new Room(
              Math.min(toLimit, other.toLimit),
              Math.min(toCap, other.toCap),
              Math.min(share, other.share));
    }

    public Room atMost(long micros) {
      return new Room(Math.min(toLimit, micros), toCap, share);
    }
  }

  public static final Verdict OPEN = available(Room.UNLIMITED, Long.MAX_VALUE);

  static Verdict available(Room room, long until) {
    return new Verdict(Status.AVAILABLE, Reasons.WITHIN_BUDGET, until, room, Phase.FREE);
  }

  public static Verdict exhausted(Reason reason, long until) {
    return new Verdict(Status.EXHAUSTED, reason, until, Room.NONE, Phase.FREE);
  }

  public static Verdict error(Reason reason) {
    return new Verdict(Status.ERROR, reason, Long.MAX_VALUE, Room.NONE, Phase.FREE);
  }

  public static Verdict pending(Reason reason) {
    return new Verdict(Status.ERROR, reason, Long.MAX_VALUE, Room.UNLIMITED, Phase.PENDING);
  }

  public boolean isPending() {
    return phase == Phase.PENDING;
  }

  /** Whether nothing that is known stops the ad. */
  public boolean hasRoom() {
    return status == Status.AVAILABLE || isPending();
  }

  /**
   * Exhausted goes before an error, and that before pending. Of two equal ones, this gives the
   * reason.
   */
  public Verdict and(Verdict other) {
    if (status == Status.EXHAUSTED || other.equals(OPEN)) {
      return this;
    }
    Verdict stricter = other.strictness() > strictness() ? other : this;
    return new Verdict(
        stricter.status,
        stricter.reason,
        stricter.status == Status.EXHAUSTED ? stricter.until : Math.min(until, other.until),
        room.min(other.room),
        stricter.phase);
  }

  private int strictness() {
    return switch (status) {
      case AVAILABLE -> 0;
      case ERROR -> isPending() ? 1 : 2;
      case EXHAUSTED -> 3;
    };
  }

  /** The same room and time under another status, which is not pending. */
  public Verdict as(Status other, Reason why) {
    return new Verdict(other, why, until, room, isPending() ? Phase.FREE : phase);
  }

  /** What the members of this group get. It holds no spend and no time, so it seldom changes. */
  public Verdict forMembersOf(String group) {
    if (hasRoom()) {
      return isPending() ? pending(Reasons.GROUP_NOT_READ) : OPEN;
    }
    return new Verdict(status, reason.from(group), Long.MAX_VALUE, Room.NONE, Phase.FREE);
  }
}

package io.budgetcast.server.group;

import io.budgetcast.server.decision.Facts;
import io.budgetcast.server.decision.Moment;

/**
 * The line between one ad's computer and the groups' thread. Each side leaves only its latest
 * message, so a link is in the queue once at most.
 */
public final class MemberLink {
  final long adId;
  private final Runnable alarm;
  private final Groups groups;
  private boolean announced;
  private boolean queued;
  private volatile Contribution contribution = Contribution.UNREAD;
  private volatile boolean closed;
  private volatile GroupStanding standing = GroupStanding.UNREAD;

  /** {@code alarm} is run, on the groups' thread, when the ad's standing has changed. */
  public MemberLink(long adId, Runnable alarm, Groups groups) {
    this.adId = adId;
    this.alarm = alarm;
    this.groups = groups;
  }

  public GroupStanding standingOf(String group) {
    GroupStanding last = standing;
    return last.group().equals(group) ? last : GroupStanding.UNREAD;
  }

  /** Gives the ad's groups its spend. */
  public void contribute(Facts facts, boolean subscribed, Moment now) {
    Contribution next = Contribution.of(adId, facts, subscribed, now);
    if (!next.equals(contribution) || !announced) {
      announced = true;
      contribution = next;
      enqueue();
    }
  }

  public void close() {
    closed = true;
    enqueue();
  }

  synchronized void enqueue() {
    if (!queued) {
      queued = true;
      groups.enqueue(this);
    }
  }

  /** Call it before reading the contribution. */
  synchronized void dequeued() {
    queued = false;
  }

  Contribution contribution() {
    return contribution;
  }

  boolean closed() {
    return closed;
  }

  /** Wakes the computer if this is news to it. */
  void tell(GroupStanding next) {
    boolean news = !next.equals(standing);
    standing = next;
    if (news) {
      alarm.run();
    }
  }
}

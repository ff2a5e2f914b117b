package io.budgetcast.server.group;

import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.GroupStanding;

/**
 * The line between one ad's computer and the groups' thread. Each side leaves only its latest word,
 * so a link is in the queue once at most.
 */
final class MemberLink {
  /** All members of a group share one. */
  record Word(String group, GroupStanding standing) {
    static final Word NONE = new Word(GroupIds.NONE, GroupStanding.UNREAD);
  }

  final long adId;
  private final Runnable alarm;
  private final Groups groups;
  private boolean queued;
  private volatile Contribution said = Contribution.UNREAD;
  private volatile boolean closed;
  private volatile Word heard = Word.NONE;

  MemberLink(long adId, Runnable alarm, Groups groups) {
    this.adId = adId;
    this.alarm = alarm;
    this.groups = groups;
  }

  void say(Contribution contribution) {
    said = contribution;
    enqueue();
  }

  void close() {
    closed = true;
    enqueue();
  }

  synchronized void enqueue() {
    if (!queued) {
      queued = true;
      groups.enqueue(this);
    }
  }

  /** Call it before reading what was said. */
  synchronized void dequeued() {
    queued = false;
  }

  Contribution said() {
    return said;
  }

  boolean closed() {
    return closed;
  }

  GroupStanding standingOf(String group) {
    Word last = heard;
    return last.group().equals(group) ? last.standing() : GroupStanding.UNREAD;
  }

  /** Wakes the computer if this is news to it. */
  void tell(Word word) {
    boolean news = !word.standing().equals(standingOf(word.group()));
    heard = word;
    if (news) {
      alarm.run();
    }
  }
}

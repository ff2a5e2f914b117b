package io.budgetcast.server.dispatch;

import it.unimi.dsi.fastutil.longs.LongLinkedOpenHashSet;

/** The ads that one connection has subscribed past a limit, in the order in which they came. */
final class WaitingAds {
  private final LongLinkedOpenHashSet ids = new LongLinkedOpenHashSet(0);

  /** How many ads have yet to be looked at since room may last have changed. */
  private int unexamined;

  private long examinedVersion = -1;

  int size() {
    return ids.size();
  }

  boolean contains(long id) {
    return ids.contains(id);
  }

  /** Returns whether the ad is new here. */
  boolean add(long id) {
    return ids.add(id);
  }

  /** Returns whether the ad was here. */
  boolean remove(long id) {
    return !ids.isEmpty() && ids.remove(id);
  }

  /**
   * Whether an ad is worth a look. Each is looked at once for each {@code version} of whatever
   * decides on room, so a full replica on which nothing changes does no work.
   */
  boolean hasUnexamined(long version) {
    if (unexamined == 0 && version != examinedVersion) {
      examinedVersion = version;
      unexamined = ids.size();
    }
    unexamined = Math.min(unexamined, ids.size());
    return unexamined > 0;
  }

  /** The next ad to look at. It goes to the back, so a whole round leaves the order as it was. */
  long examineNext() {
    unexamined--;
    long id = ids.firstLong();
    ids.addAndMoveToLast(id);
    return id;
  }

  /** Gives back the memory of ads that have gone. */
  void trim() {
    if (ids.isEmpty()) {
      ids.trim();
    }
  }
}

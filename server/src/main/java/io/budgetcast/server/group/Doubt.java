package io.budgetcast.server.group;

import org.jspecify.annotations.Nullable;

/**
 * Why a group's figures or its row cannot be relied on.
 *
 * @param outage whether they were right, and have only grown old
 */
record Doubt(String why, boolean outage) {
  static Doubt lasting(String why) {
    return new Doubt(why, false);
  }

  /** Of two doubts, the one that no group can ride through. */
  static @Nullable Doubt graver(@Nullable Doubt one, @Nullable Doubt other) {
    return one == null || (one.outage && other != null && !other.outage) ? other : one;
  }
}

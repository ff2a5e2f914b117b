package io.budgetcast.server.source.group;

import org.jspecify.annotations.Nullable;

/**
 * Why a group's figures or its row cannot be relied on.
 *
 * @param outage whether they were right, and have only grown old
 */
public record Doubt(String why, boolean outage) {
  public static Doubt lasting(String why) {
    return new Doubt(why, false);
  }

  /** Of two doubts, the one that no group can ride through. */
  public static @Nullable Doubt graver(@Nullable Doubt one, @Nullable Doubt other) {
    return one == null || (one.outage && other != null && !other.outage) ? other : one;
  }
}

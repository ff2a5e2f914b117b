package io.budgetcast.server.time;

import java.time.Duration;

/** The largest value of the last 15 to 30 seconds. Its owner guards it. */
public final class RecentMaximum {
  private static final long WINDOW = Duration.ofSeconds(15).toNanos();

  private long window;
  private long current;
  private long previous;

  public void add(long value, long now) {
    moveTo(now);
    current = Math.max(current, value);
  }

  public long get(long now) {
    moveTo(now);
    return Math.max(current, previous);
  }

  private void moveTo(long now) {
    long next = Math.floorDiv(now, WINDOW);
    if (next != window) {
      previous = next == window + 1 ? current : 0;
      current = 0;
      window = next;
    }
  }
}

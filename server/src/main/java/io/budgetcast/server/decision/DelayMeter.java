package io.budgetcast.server.decision;

import java.time.Duration;
import java.util.Map;
import java.util.Optional;

/**
 * Measures how late a site's spend is reported, from the times at which its events happened. All
 * times are epoch milliseconds. It is not thread-safe.
 *
 * <p>The measure is the average age of the events of the last few seconds, as they arrive. A
 * pipeline that has stalled sends nothing to measure, so silence after a steady stream is added.
 * The result is rounded up to a step, rises at once, and falls after a while.
 */
public final class DelayMeter {
  /**
   * They are few, since a rise wakes every computer. The first allows for trackers that stamp
   * events as they report them, and the last bounds what a wrong clock can do.
   */
  private static final long[] STEPS = {1500, 3100, 6300, 12_700, 25_500, 51_100};

  private static final double AVERAGE_OVER_MILLIS = 4000;

  /** On a quiet site, the average reaches as far back as it takes to have this many events. */
  private static final double FEWEST_EVENTS = 50;

  /** A stream is steady after this long without a pause. */
  private static final long STEADY_AFTER = 20_000;

  private static final long PAUSE = 1500;

  /** Chance alone makes silences of up to about so many of the usual gaps between events. */
  private static final double USUAL_GAPS = 10;

  /** A longer silence is taken for a lack of traffic. */
  private static final long LONGEST_STALL = 60_000;

  /** When only old events have come for this long, the whole pipeline is far behind. */
  private static final long BEHIND_AFTER = 10_000;

  private static final long HOLD = 15_000;

  /** When each step was last called for. */
  private final long[] neededAt = new long[STEPS.length];

  private double events;
  private double ages;
  private double gaps;
  private long heardAt;
  private long streamSince;
  private long steadyAt;
  private long oldAt;

  /**
   * Takes a batch as it is counted.
   *
   * @param recent its events by the Unix second in which they happened. A backfill is left out.
   */
  public void hear(Map<Long, Integer> recent, long now) {
    if (recent.isEmpty()) {
      oldAt = now;
      return;
    }
    long pause = Math.max(0, now - heardAt);
    if (events > FEWEST_EVENTS) {
      double kept = Math.max(FEWEST_EVENTS / events, Math.exp(-pause / AVERAGE_OVER_MILLIS));
      events *= kept;
      ages *= kept;
      gaps *= kept;
    }
    gaps += (double) Math.min(pause, PAUSE);
    recent.forEach(
        (second, count) -> {
          long sinceStart = Math.max(0, now - second * 1000);
          events += count;
          ages += (double) count * Math.max(sinceStart - 500, sinceStart / 2);
        });
    streamSince = pause > PAUSE ? now : streamSince;
    steadyAt = now - streamSince >= STEADY_AFTER ? now : steadyAt;
    heardAt = now;
  }

  /** The average age of the latest events, or 0 before the first. */
  public double averageMillis() {
    return events == 0 ? 0 : ages / events;
  }

  /** The delay to allow for, if there has been any event. Ask several times a second. */
  public Optional<Duration> step(long now) {
    boolean behind = now - oldAt < BEHIND_AFTER && now - heardAt > BEHIND_AFTER;
    if (events == 0 && !behind) {
      return Optional.empty();
    }
    double unusual = (double) (now - heardAt) - USUAL_GAPS * gaps / Math.max(1, events);
    double silence = now - steadyAt < LONGEST_STALL ? Math.max(0, unusual) : 0;
    double needed = behind ? Double.MAX_VALUE : averageMillis() + silence;
    int step = 0;
    while (step < STEPS.length - 1 && STEPS[step] < needed) {
      step++;
    }
    neededAt[step] = now;
    for (int higher = step + 1; higher < STEPS.length; higher++) {
      step = Math.abs(now - neededAt[higher]) < HOLD ? higher : step;
    }
    return Optional.of(Duration.ofMillis(STEPS[step]));
  }
}

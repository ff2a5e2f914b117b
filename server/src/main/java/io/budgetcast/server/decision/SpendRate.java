package io.budgetcast.server.decision;

import io.budgetcast.server.budget.Status;
import io.budgetcast.server.rule.Verdict;
import java.time.Duration;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Estimates how fast an ad or a group spends while it is served, from spend that is reported late.
 * Polling, the early stop and riding all go by it. An instance never changes once it is returned.
 *
 * <p>The rate is the peak of an average over half a delay. The peak fades quickly while the ad runs
 * freely, slowly while it takes turns, and not at all while it is stopped, since silence then says
 * nothing about demand.
 */
public final class SpendRate implements Cloneable {
  static final SpendRate UNKNOWN = new SpendRate();

  private static final double FREE_HALF_LIFE_DELAYS = 10;
  private static final double HELD_HALF_LIFE_DELAYS = 100;
  private static final double SHORTEST_DELAY_SECONDS = 0.2;

  /** It sets the scale of time where there is no early stop, and so no delay. */
  private static final double NOMINAL_DELAY_SECONDS = 1;

  private static final double SHORTEST_RUN_SECONDS = 0.5;

  /** A new average is made up for as if it covered at least this share of its window. */
  private static final double SHORTEST_AVERAGE = 0.5;

  /** After a new ad's start, its reports take this many delays to show its whole rate. */
  private static final double RAMP_DELAYS = 2;

  private static final long IDLE_AFTER = Duration.ofMinutes(1).toNanos();

  /**
   * The largest single rise that has lifted the peak, which fades with it.
   *
   * @param inAverage how much of the average is still due to it
   * @param peakWithout the peak that all other spend accounts for, which no credit lowers
   */
  private record Lump(double micros, double inAverage, double peakWithout) {
    static final Lump NONE = new Lump(0, 0, 0);
  }

  /** A run that began from rest, so that all later spend is its own. */
  private record Run(long spentBefore, long beganAt, long endedAt) {}

  private boolean seen;
  private long spent;
  private long seenAt;
  private long roseAt;
  private long credited;
  private double average;
  private double peak;
  private float watchedSeconds;
  private float runSeconds;
  private boolean unspentAtFirst;
  private Lump lump = Lump.NONE;
  private @Nullable Run run;
  private OptionalLong blindUntil = OptionalLong.empty();
  private @Nullable SustainedRate sustained;

  private SpendRate() {}

  @Override
  protected SpendRate clone() {
    try {
      return (SpendRate) super.clone();
    } catch (CloneNotSupportedException e) {
      throw new AssertionError(e);
    }
  }

  public double microsPerSecond() {
    return peak;
  }

  /** Whether nothing has been spent for a minute. */
  public boolean isIdle() {
    return seenAt - roseAt > IDLE_AFTER;
  }

  boolean isMeasured() {
    return watchedSeconds > 0;
  }

  /** Whether the ad has only just begun to spend, so that most of that is not reported yet. */
  boolean isRising(Duration delay) {
    return unspentAtFirst && runSeconds < RAMP_DELAYS * seconds(delay);
  }

  /** The rate by which a ride is judged, as it was known then, or 0 if it was not. */
  double sustainedPerNano(long nanos) {
    return sustained == null ? 0 : sustained.perNano(nanos);
  }

  /** Whether it needs a decision at the next spend, however little that is. */
  public boolean awaitsSpend() {
    return sustained != null && !sustained.spending();
  }

  /** When it needs one by the clock instead. */
  OptionalLong nextSampleAt(long now) {
    return sustained == null ? OptionalLong.empty() : sustained.nextSampleAt(now);
  }

  /** What the rate of a held ad has become after so long. */
  public static double fadedWhileHeld(double microsPerSecond, double seconds, Duration delay) {
    return microsPerSecond
        * Math.pow(0.5, Math.max(0, seconds) / seconds(delay) / HELD_HALF_LIFE_DELAYS);
  }

  private static double seconds(Duration delay) {
    return delay.isZero()
        ? NOMINAL_DELAY_SECONDS
        : Math.max(SHORTEST_DELAY_SECONDS, delay.toMillis() / 1000.0);
  }

  /** {@code meanwhile} is the verdict that has held since the last call. */
  SpendRate next(Flow flow, Verdict meanwhile, boolean rides, boolean unseen, long now) {
    SpendRate next = clone();
    if (rides && unseen) {
      // What piles up unseen will count as one long average. Without any rate, one that is too high
      // is better than none.
      next.blindUntil = peak > 0 ? OptionalLong.of(now + Ride.CATCHING_UP) : OptionalLong.empty();
    }
    if (flow.spent().isPresent()) {
      if (now - next.blindUntil.orElse(now) >= 0 && (!seen || flow.seenAt() - seenAt > 0)) {
        next.see(flow, meanwhile, rides);
      }
      if (seen && flow.credited() > credited) {
        next.takeBack(flow.credited() - credited, flow.delay());
      }
      next.credited = flow.credited();
    }
    next.peak = Math.max(next.peak, flow.sharedRate());
    return next;
  }

  private void see(Flow flow, Verdict meanwhile, boolean rides) {
    long total = flow.spent().orElseThrow();
    if (seen) {
      measure(total, (flow.seenAt() - seenAt) / 1e9, meanwhile, flow.delay());
    } else {
      unspentAtFirst = total == 0;
    }
    if (rides) {
      sustained =
          sustained == null
              ? SustainedRate.first(total, flow.seenAt())
              : sustained.next(total, flow.seenAt());
    }
    roseAt = !seen || total > spent ? flow.seenAt() : roseAt;
    seen = true;
    spent = total;
    seenAt = flow.seenAt();
    blindUntil = OptionalLong.empty();
  }

  private void measure(long total, double seconds, Verdict meanwhile, Duration delay) {
    long rise = Math.max(0, total - spent);
    double window = seconds(delay) / 2;
    double weight = -Math.expm1(-seconds / window);
    average += weight * (rise / seconds - average);
    watchedSeconds += (float) seconds;

    double fading = 1;
    double covered = -Math.expm1(-Math.max(SHORTEST_AVERAGE, watchedSeconds / window));
    double found = average / covered;
    if (meanwhile.phase() == Verdict.Phase.SETTLING) {
      fading = fadedWhileHeld(1, seconds, delay);
      if (run != null && rise > 0 && meanwhile.status() != Status.AVAILABLE) {
        // A run that was shorter than the delay never shows its rate in the average.
        found =
            Math.max(
                found,
                (total - run.spentBefore)
                    / Math.max(SHORTEST_RUN_SECONDS, (run.endedAt - run.beganAt) / 1e9));
      }
    } else if (meanwhile.status() == Status.AVAILABLE) {
      fading = Math.pow(0.5, seconds / seconds(delay) / FREE_HALF_LIFE_DELAYS);
      runSeconds += (float) seconds;
    }
    peak *= fading;
    if (found > peak && rise >= lump.micros * fading) {
      lump = new Lump((double) rise, weight * rise / seconds, peak);
    } else if (lump.micros > 0) {
      double inAverage = lump.inAverage * (1 - weight);
      lump =
          new Lump(
              lump.micros * fading,
              inAverage,
              Math.max(lump.peakWithout * fading, (average - inAverage) / covered));
    }
    peak = Math.max(peak, found);
  }

  /** Spend that has been credited was no demand. It takes off the most that it can have added. */
  private void takeBack(long micros, Duration delay) {
    double window = seconds(delay) / 2;
    double added = micros / Math.min(SHORTEST_RUN_SECONDS, window * -Math.expm1(-SHORTEST_AVERAGE));
    peak = Math.min(peak, Math.max(lump.peakWithout, peak - added));
    average = Math.min(average, peak);
    run = null;
  }

  /** Takes the verdict that holds from now on. */
  SpendRate changing(Verdict before, Verdict after, long now) {
    boolean serves = after.status() == Status.AVAILABLE;
    if (serves == (before.status() == Status.AVAILABLE)) {
      return this;
    }
    SpendRate next = clone();
    if (serves) {
      boolean atRest = seen && (spent == 0 || before.phase() == Verdict.Phase.SETTLING);
      next.run = atRest ? new Run(spent, now, now) : null;
    } else if (run != null) {
      next.run = new Run(run.spentBefore, run.beganAt, now);
    }
    return next;
  }
}

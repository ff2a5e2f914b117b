package io.budgetcast.server.budget;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Estimates how fast an ad spends while it is served, from spend that is reported late.
 *
 * <p>It is the peak of an average over half a delay. The peak fades quickly while the ad runs
 * freely, slowly while it takes turns, and not at all while it is stopped, since silence then says
 * nothing about demand. It is not thread-safe.
 */
public final class ServingRate {
  private static final double FREE_HALF_LIFE_DELAYS = 10;
  private static final double HELD_HALF_LIFE_DELAYS = 100;
  private static final double SHORTEST_DELAY_SECONDS = 0.2;

  /** After a new ad's start, its reports take this many delays to show its whole rate. */
  private static final double RAMP_DELAYS = 2;

  private final double delaySeconds;
  private double average;
  private double peak;
  private double watchedSeconds;
  private double runSeconds;
  private boolean unspentAtFirst;
  private long spent = -1;
  private long seenAt;

  public ServingRate(Duration delay) {
    delaySeconds = Math.max(SHORTEST_DELAY_SECONDS, delay.toMillis() / 1000.0);
  }

  /** Takes the spend at a moment, and the verdict that has held since the last sighting. */
  public void see(Spend spend, long nanos, @Nullable Verdict meanwhile) {
    long now = spend.highest();
    if (spent >= 0 && now >= 0 && nanos - seenAt > 0) {
      double seconds = (nanos - seenAt) / 1e9;
      double window = delaySeconds / 2;
      average += -Math.expm1(-seconds / window) * (Math.max(0, now - spent) / seconds - average);
      watchedSeconds += seconds;
      if (meanwhile != null && meanwhile.phase() == Verdict.Phase.SETTLING) {
        peak = fadedWhileHeld(peak, seconds);
      } else if (meanwhile != null && meanwhile.status() == Status.AVAILABLE) {
        peak *= Math.pow(0.5, seconds / delaySeconds / FREE_HALF_LIFE_DELAYS);
        runSeconds += seconds;
      }
      // The average began at zero, which is made up for, but not by more than a short look can
      // show.
      atLeast(average / -Math.expm1(-Math.max(0.5, watchedSeconds / window)));
    } else if (spent >= 0 && now >= 0) {
      return;
    }
    unspentAtFirst |= spent < 0 && now == 0;
    spent = now;
    seenAt = nanos;
  }

  /** What the estimate of a held ad has become after so long. */
  public double fadedWhileHeld(double microsPerSecond, double seconds) {
    return microsPerSecond
        * Math.pow(0.5, Math.max(0, seconds) / delaySeconds / HELD_HALF_LIFE_DELAYS);
  }

  public void atLeast(double microsPerSecond) {
    peak = Math.max(peak, microsPerSecond);
  }

  public double microsPerSecond() {
    return peak;
  }

  public EarlyStop.Knowledge knowledge() {
    if (unspentAtFirst && runSeconds < RAMP_DELAYS * delaySeconds) {
      return EarlyStop.Knowledge.RISING;
    }
    return watchedSeconds > 0 ? EarlyStop.Knowledge.MEASURED : EarlyStop.Knowledge.NONE;
  }
}

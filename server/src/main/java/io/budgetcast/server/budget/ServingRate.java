package io.budgetcast.server.budget;

import java.time.Duration;
import java.util.function.Supplier;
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
  private static final double SHORTEST_RUN_SECONDS = 0.5;

  /** After a new ad's start, its reports take this many delays to show its whole rate. */
  private static final double RAMP_DELAYS = 2;

  private final Supplier<Duration> delay;
  private double average;
  private double peak;
  private double watchedSeconds;
  private double runSeconds;
  private boolean unspentAtFirst;
  private long spent = -1;
  private long seenAt;
  private @Nullable Verdict meanwhile;
  private long judgedAt;

  /** The spend when the ad was last opened, or -1 if that was not seen. */
  private long spentAtOpening = -1;

  private double openSeconds;
  private boolean blind;
  private long blindUntil;

  public ServingRate(Supplier<Duration> delay) {
    this.delay = delay;
  }

  private double delaySeconds() {
    return Math.max(SHORTEST_DELAY_SECONDS, delay.get().toMillis() / 1000.0);
  }

  /** Takes the verdict that holds from now on. */
  public void judged(@Nullable Verdict verdict, long nanos) {
    if (serves(meanwhile)) {
      openSeconds += (nanos - judgedAt) / 1e9;
    } else if (serves(verdict)) {
      boolean wasAtRest =
          spent == 0 || (meanwhile != null && meanwhile.phase() == Verdict.Phase.SETTLING);
      spentAtOpening = wasAtRest ? spent : -1;
      openSeconds = 0;
    }
    meanwhile = verdict;
    judgedAt = nanos;
  }

  private static boolean serves(@Nullable Verdict verdict) {
    return verdict != null && verdict.status() == Status.AVAILABLE;
  }

  /** Says that spend is not seen at present. What has piled up will count as one long average. */
  public void blind(long nanos) {
    // Without any rate, one that is too high is better than none.
    blind = peak > 0;
    blindUntil = nanos + Ride.CATCHING_UP;
  }

  /** Takes the spend at a moment, or -1 if it is not known. */
  public void see(long now, long nanos) {
    if (blind && nanos - blindUntil < 0) {
      return;
    }
    blind = false;
    if (spent >= 0 && now >= 0 && nanos - seenAt > 0) {
      double seconds = (nanos - seenAt) / 1e9;
      double window = delaySeconds() / 2;
      average += -Math.expm1(-seconds / window) * (Math.max(0, now - spent) / seconds - average);
      watchedSeconds += seconds;
      if (meanwhile != null && meanwhile.phase() == Verdict.Phase.SETTLING) {
        peak = fadedWhileHeld(peak, seconds);
        if (spentAtOpening >= 0 && now > spent && !serves(meanwhile)) {
          // A run that was shorter than the delay never shows its rate in the average.
          atLeast((now - spentAtOpening) / Math.max(SHORTEST_RUN_SECONDS, openSeconds));
        }
      } else if (serves(meanwhile)) {
        peak *= Math.pow(0.5, seconds / delaySeconds() / FREE_HALF_LIFE_DELAYS);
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
        * Math.pow(0.5, Math.max(0, seconds) / delaySeconds() / HELD_HALF_LIFE_DELAYS);
  }

  public void atLeast(double microsPerSecond) {
    peak = Math.max(peak, microsPerSecond);
  }

  public double microsPerSecond() {
    return peak;
  }

  public EarlyStop.Knowledge knowledge() {
    if (unspentAtFirst && runSeconds < RAMP_DELAYS * delaySeconds()) {
      return EarlyStop.Knowledge.RISING;
    }
    return watchedSeconds > 0 ? EarlyStop.Knowledge.MEASURED : EarlyStop.Knowledge.NONE;
  }
}

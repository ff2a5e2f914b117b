package io.budgetcast.server.decision;

import java.time.Duration;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Estimates how fast an ad or a group would spend at a pass rate of 1, from spend that is reported
 * late. Polling, landing and riding all go by it. An instance never changes once it is returned.
 *
 * <p><em>Exposure</em> is time multiplied by the pass rate. Demand is recent spend divided by the
 * exposure whose spend should have been reported by now. It is the higher of a quick average, which
 * follows a burst, and a slow one, which bridges the gaps between batches. While an ad is stopped
 * both stand still, since silence then says nothing about demand.
 */
public final class Demand implements Cloneable {
  static final Demand UNKNOWN = new Demand();

  private static final double QUICK_DELAYS = 0.5;
  private static final double SLOW_DELAYS = 4;
  private static final double SLOW_EXTRA_SECONDS = 10;

  /** New averages count as this many delays of exposure, so that a first event is no flood. */
  private static final double FIRST_EXPOSURE_DELAYS = 0.125;

  /** Once an ad is stopped, its last spend takes so many delays to arrive. */
  private static final double TAIL_DELAYS = 3;

  private static final long IDLE_AFTER = Duration.ofMinutes(1).toNanos();

  /** A run of spend and the exposure that it came from, both of which fade. */
  private record Average(double spend, double exposure) {
    static final Average NONE = new Average(0, 0);

    double demand() {
      return exposure > 0 ? spend / exposure : 0;
    }

    /** Takes what has come evenly over a time that is so many times its memory. */
    Average plus(double moreSpend, double moreExposure, double memories) {
      double kept = Math.exp(-memories);
      double weight = -Math.expm1(-memories) / memories;
      return new Average(
          spend * kept + moreSpend * weight, exposure * kept + moreExposure * weight);
    }

    Average less(double micros, double lowestDemand) {
      return new Average(
          Math.max(spend - micros, Math.min(spend, lowestDemand * exposure)), exposure);
    }
  }

  /**
   * Exposure whose spend is still on its way. It passes three stages of a third of a delay each, so
   * that little of it arrives much earlier or later than a delay.
   */
  private record InFlight(double first, double second, double third) {
    static final InFlight NONE = new InFlight(0, 0, 0);
    static final int STAGES = 3;

    double sum() {
      return first + second + third;
    }

    /** After so many stages' time, with an inflow that would fill each to {@code level}. */
    InFlight after(double time, double level) {
      double kept = Math.exp(-time);
      double one = first - level;
      double two = second - level;
      return new InFlight(
          level + kept * one,
          level + kept * (two + one * time),
          level + kept * (third - level + two * time + one * time * time / 2));
    }
  }

  private boolean seen;
  private long spent;
  private long seenAt;
  private long roseAt;
  private long credited;

  /** The pass rate in force, which is 0 while the ad is stopped. */
  private double passRate;

  private long passRateSince;

  /** Since spend was last seen. */
  private float exposure;

  private float tailSeconds;
  private float secondsSinceStart = Float.POSITIVE_INFINITY;
  private InFlight inFlight = InFlight.NONE;
  private Average quick = Average.NONE;
  private Average slow = Average.NONE;

  /** What another replica has measured. It counts until the ad is served here. */
  private float shared;

  /**
   * The largest single rise in the slow average, and the demand before it, which no credit lowers.
   */
  private float lump;

  private float beforeLump;
  private OptionalLong blindUntil = OptionalLong.empty();
  private @Nullable SustainedRate sustained;

  private Demand() {}

  @Override
  protected Demand clone() {
    try {
      return (Demand) super.clone();
    } catch (CloneNotSupportedException e) {
      throw new AssertionError(e);
    }
  }

  public double microsPerSecond() {
    return hasBeenServed() ? Math.max(quick.demand(), slow.demand()) : shared;
  }

  /** Whether nothing has been spent for a minute. */
  public boolean isIdle() {
    return seenAt - roseAt > IDLE_AFTER;
  }

  boolean hasBeenServed() {
    return slow.exposure > 0;
  }

  /** For how long it has been served. That is for ever, unless it had no spend at first. */
  double secondsSinceStart() {
    return secondsSinceStart;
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

  Demand next(Flow flow, boolean rides, boolean unseen, long now) {
    Demand next = clone();
    if (passRate > 0) {
      double seconds = (now - passRateSince) / 1e9;
      next.exposure += (float) (passRate * seconds);
      next.secondsSinceStart += (float) seconds;
    }
    next.passRateSince = now;
    if (rides && unseen) {
      // What piles up unseen will count as one long average. Without any estimate, one that is too
      // high is better than none.
      next.blindUntil =
          microsPerSecond() > 0 ? OptionalLong.of(now + Ride.CATCHING_UP) : OptionalLong.empty();
    }
    if (flow.spent().isPresent()) {
      if (now - next.blindUntil.orElse(now) >= 0 && (!seen || flow.seenAt() - seenAt > 0)) {
        next.see(flow, rides);
      }
      if (seen && flow.credited() > credited) {
        // Spend that has been credited was no demand.
        next.quick = next.quick.less((double) (flow.credited() - credited), next.beforeLump);
        next.slow =
            next.slow.less(
                Math.min(next.lump, (double) (flow.credited() - credited)), next.beforeLump);
      }
      next.credited = flow.credited();
    }
    next.shared = (float) flow.shared().demand();
    return next;
  }

  private void see(Flow flow, boolean rides) {
    long total = flow.spent().orElseThrow();
    if (seen) {
      measure(
          (double) Math.max(0, total - spent), (flow.seenAt() - seenAt) / 1e9, flow.delaySeconds());
    } else if (total == 0) {
      secondsSinceStart = 0;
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
    exposure = 0;
    blindUntil = OptionalLong.empty();
  }

  private void measure(double rise, double elapsed, double delay) {
    double seconds = exposure > 0 ? elapsed : Math.min(elapsed, tailSeconds);
    tailSeconds = (float) (exposure > 0 ? TAIL_DELAYS * delay : tailSeconds - seconds);
    if (seconds <= 0) {
      return;
    }
    double stage = delay / InFlight.STAGES;
    InFlight later = inFlight.after(seconds / stage, exposure / seconds * stage);
    double reported = Math.max(0, inFlight.sum() + exposure - later.sum());
    inFlight = later;

    double memories = seconds / slowSeconds(delay);
    if (rise > lump && lump <= slow.spend / 2) {
      beforeLump = (float) microsPerSecond();
    }
    lump = (float) Math.max(rise, lump * Math.exp(-memories));
    quick = quick.plus(rise, reported, seconds / (QUICK_DELAYS * delay));
    slow = slow.plus(rise, reported, memories);
  }

  private static double slowSeconds(double delay) {
    return SLOW_DELAYS * delay + SLOW_EXTRA_SECONDS;
  }

  /** Takes the pass rate that holds from now on. */
  Demand servedAt(double rate, Flow flow) {
    if (rate == passRate) {
      return this;
    }
    Demand next = clone();
    next.passRate = rate;
    if (rate > 0 && !hasBeenServed()) {
      double delay = flow.delaySeconds();
      double first = rate * FIRST_EXPOSURE_DELAYS * delay;
      double known = shared > 0 ? rate * slowSeconds(delay) : first;
      next.quick = new Average(shared * first, first);
      next.slow = new Average(shared * known, known);
      next.beforeLump = shared;
      // An ad with spend has probably been running on other replicas.
      double level = spent > 0 ? rate * delay / InFlight.STAGES : 0;
      next.inFlight = new InFlight(level, level, level);
    }
    return next;
  }
}

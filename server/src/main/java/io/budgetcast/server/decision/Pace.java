package io.budgetcast.server.decision;

import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.rule.Plan;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Where a paced budget stands against its plan. Its pass rate follows from that alone.
 *
 * <p>A <em>band</em> is what the plan spends in a few seconds. An ad that is on its plan has a rate
 * of about 2%, which grows by a factor of e for each band that it is behind. So it settles at
 * whatever distance gives it the rate that its demand calls for.
 *
 * <p>An ad that is further behind than it could have fallen by running, or so far that its rate
 * would be above 1, has its plan <em>anchored</em> anew: the plan then leads from where the ad
 * stands to the same end, which spreads what it has missed over the time that is left.
 *
 * @param anchor the line that it follows
 * @param lag how many bands it is behind that
 * @param planned the micros that the plan had by the time of {@code spent}
 * @param band in micros
 * @param seenAt when it stood there, in monotonic nanoseconds
 * @param anchoredAt when it last took a line of its own after a break, if it follows one
 * @param compared whether it has seen the line that replicas share for this plan
 */
public record Pace(
    Anchor anchor,
    double lag,
    long planned,
    long spent,
    double band,
    long seenAt,
    OptionalLong anchoredAt,
    boolean compared) {
  /**
   * One of the lines that lead to a plan's end.
   *
   * @param plan the {@link Plan#key}
   * @param scale the micros that the line would spend in the plan's whole window
   */
  public record Anchor(long plan, double scale) {}

  /** The lag at which the pass rate is 1. */
  private static final double FULL_LAG = 4;

  /** With a lower lag, the ad is stopped. Its rate would be under one in a million. */
  private static final double STOPPING_LAG = -10;

  /** A lag may jump by this much, as when the curve takes a step, without a new anchor. */
  private static final double TOLERANCE = 1;

  /** A narrower band would have the rate swing, since it answers to spend that is a delay old. */
  private static final double BAND_DELAYS = 1.3;

  private static final double NARROWEST_BAND_SECONDS = 4;

  public static double bandSeconds(Duration delay) {
    return Math.max(NARROWEST_BAND_SECONDS, BAND_DELAYS * delay.toMillis() / 1000);
  }

  /**
   * The plan must have weight at this moment.
   *
   * @param running whether the ad has been served since {@code last}
   */
  static Pace of(Plan plan, Flow flow, @Nullable Pace last, boolean running, Moment now) {
    long seenAt = flow.spent().isPresent() ? flow.seenAt() : now.nanos();
    double seconds = bandSeconds(flow.delay());
    // Spend is compared with the plan of its own time, or the rate would rise between two reads.
    Lines lines =
        new Lines(
            plan,
            plan.restAfter(now.millis() - TimeUnit.NANOSECONDS.toMillis(now.nanos() - seenAt)),
            plan.perSecondAt(now.millis()) * seconds,
            seenAt);
    Pace same = last != null && last.anchor.plan == plan.key() ? last : null;
    OptionalLong anchoredAt = same == null ? OptionalLong.empty() : same.anchoredAt;
    double scale = same == null || anchoredAt.isEmpty() ? 0 : same.anchor.scale;
    boolean compared = same != null && same.compared;

    Anchor shared = flow.shared().anchor();
    if (shared != null && shared.plan == plan.key()) {
      if ((!compared || shared.scale > scale) && lines.lag(shared.scale) <= FULL_LAG) {
        return lines.pace(shared.scale, OptionalLong.of(anchoredAt.orElse(seenAt)), true);
      }
      compared = true;
    }
    double lag = lines.lag(scale);
    if (last == null) {
      return lag <= FULL_LAG
          ? lines.pace(scale, anchoredAt, compared)
          : lines.pace(lines.scaleWith(0), OptionalLong.of(seenAt), compared);
    }
    double fallen = running ? (seenAt - last.seenAt) / 1e9 / seconds : 0;
    double earned = Math.min(FULL_LAG, Math.max(0, last.lag) + fallen);
    if (lag <= Math.min(FULL_LAG, earned + TOLERANCE)) {
      return lines.pace(scale, anchoredAt, compared);
    }
    boolean unbroken = earned == FULL_LAG && anchoredAt.isPresent();
    return lines.pace(
        lines.scaleWith(earned), unbroken ? anchoredAt : OptionalLong.of(seenAt), compared);
  }

  /**
   * A plan's lines at one moment. None is flatter than the plan itself, and none is below zero, as
   * an earlier anchor would be after the clock was set back.
   *
   * @param rest the share of the window's traffic that is still to come
   * @param band the share of it in one band
   */
  private record Lines(Plan plan, double rest, double band, long seenAt) {
    double lag(double scale) {
      return (((double) plan.amount() - (double) plan.spent()) / bounded(scale) - rest) / band;
    }

    double scaleWith(double lag) {
      return ((double) plan.amount() - (double) plan.spent()) / (rest + lag * band);
    }

    private double bounded(double scale) {
      return Math.max((double) plan.amount(), Math.min((double) plan.amount() / rest, scale));
    }

    Pace pace(double wanted, OptionalLong anchoredAt, boolean compared) {
      double scale = bounded(wanted);
      return new Pace(
          new Anchor(plan.key(), scale),
          lag(scale),
          Math.max(0, Math.round((double) plan.amount() - scale * rest)),
          plan.spent(),
          scale * band,
          seenAt,
          anchoredAt,
          compared);
    }
  }

  /** The same later, for a time in which spend cannot be seen. */
  Pace heldUntil(long nanos) {
    return new Pace(anchor, lag, planned, spent, band, nanos, anchoredAt, compared);
  }

  Verdict throttle() {
    return Verdict.throttled(Reasons.PACING, Math.exp(lag - FULL_LAG));
  }

  /** Also stops an ad that is far ahead, until the plan has caught up. */
  Verdict verdict(Plan plan, long millis) {
    double reopensAtRest =
        ((double) plan.amount() - (double) spent - STOPPING_LAG * band) / anchor.scale;
    if (lag >= STOPPING_LAG || plan.restAfter(millis) <= reopensAtRest) {
      return throttle();
    }
    return Verdict.exhausted(
        plan.budget().pacing() == Pacing.STEADY ? Reasons.STEADY : Reasons.PACED,
        plan.whenRestIs(reopensAtRest, millis));
  }

  /** Whether it is throttled on a line that other replicas cannot work out from the budget. */
  public boolean needsSharing() {
    return anchoredAt.isPresent() && lag < FULL_LAG - TOLERANCE / 4;
  }
}

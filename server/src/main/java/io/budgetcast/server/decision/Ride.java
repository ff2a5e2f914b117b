package io.budgetcast.server.decision;

import io.budgetcast.server.budget.Status;
import io.budgetcast.server.rule.Verdict;
import java.time.Duration;

/**
 * For how long an ad or a group is still served once its facts have expired. Times are monotonic
 * nanoseconds.
 *
 * <p>It rides while what it had left is more than it could have spent since, at twice its sustained
 * rate. One that has no such rate, because it was idle or had only just begun, does not ride: it
 * has little income to lose, and nothing bounds its spend. Nor does one that has been stopped.
 *
 * @param beganAt when the outage began
 * @param endsAt when the ride will end, or after a recovery when that came
 * @param over whether the ad may not ride again in this outage
 */
public record Ride(Stage stage, long beganAt, long endsAt, boolean over) {
  public enum Stage {
    NO_OUTAGE,
    OUTAGE,
    RECOVERED
  }

  /**
   * The settings.
   *
   * @param longest zero if nothing rides
   * @param unseenBefore for how long spend may have gone unseen when facts expire
   */
  public record Terms(Duration longest, Duration unseenBefore) {
    public static final Terms OFF = new Terms(Duration.ZERO, Duration.ZERO);

    public boolean enabled() {
      return !longest.isZero();
    }
  }

  static final Ride NONE = new Ride(Stage.NO_OUTAGE, 0, 0, false);

  /**
   * After an outage, reporters' buffers take about this long to empty. No rate is taken from that.
   */
  static final long CATCHING_UP = Duration.ofSeconds(30).toNanos();

  private static final double SAFETY = 2;

  boolean goesOn() {
    return stage == Stage.OUTAGE && !over;
  }

  Ride afterRecovery(long now) {
    return stage == Stage.OUTAGE ? new Ride(Stage.RECOVERED, beganAt, now, over) : this;
  }

  /** Takes the verdict on the last known spend. */
  Ride during(Verdict verdict, Demand demand, Terms terms, long now) {
    long unseen = terms.unseenBefore().toNanos();
    // After a recovery that was too short for all spend to arrive, the last outage goes on.
    boolean fresh =
        stage == Stage.NO_OUTAGE
            || (stage == Stage.RECOVERED && now - endsAt > CATCHING_UP + unseen);
    long began = fresh ? now : beganAt;
    if (verdict.isPending()) {
      // What has not been read may be a pause. The ride goes on if it turns out not to be.
      return new Ride(Stage.RECOVERED, began, now, over && !fresh);
    }
    double covered = (double) terms.longest().toNanos();
    if (verdict.room().micros() < Long.MAX_VALUE) {
      double perNano = demand.sustainedPerNano(began);
      covered =
          Math.min(
              covered, perNano == 0 ? 0 : verdict.room().micros() / (SAFETY * perNano) - unseen);
    }
    long ends = began + (long) covered;
    boolean stopped = verdict.status() != Status.AVAILABLE;
    return new Ride(Stage.OUTAGE, began, ends, (over && !fresh) || stopped || now - ends >= 0);
  }
}

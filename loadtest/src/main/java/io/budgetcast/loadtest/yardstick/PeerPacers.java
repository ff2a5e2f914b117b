package io.budgetcast.loadtest.yardstick;

import com.google.common.primitives.Doubles;
import java.util.Arrays;

/** Other ways to pace, at their best: they know the curve, and see reported spend in no time. */
final class PeerPacers {
  private PeerPacers() {}

  private abstract static class Peer implements Pacer {
    /** What should have been spent before each minute. */
    final double[] planned;

    long spent;

    Peer(PacedAd ad) {
      planned = Doubles.concat(new double[1], ad.plan());
      Arrays.parallelPrefix(planned, Double::sum);
    }

    double plannedBefore(int minute) {
      return planned[Math.min(minute, planned.length - 1)];
    }

    @Override
    public void reported(long micros, double servedAt, double now) {
      spent += micros;
    }
  }

  /** A switch: every five minutes it releases what the plan has by their end. */
  static Pacer slices(PacedAd ad) {
    return new Peer(ad) {
      @Override
      public double passRate(double now) {
        return spent < plannedBefore(5 * ((int) (now / 300) + 1)) ? 1 : 0;
      }
    };
  }

  /**
   * The method of Agarwal and others (LinkedIn, 2014): the rate starts at 10%, and each minute goes
   * up or down by a tenth as the ad is behind or ahead.
   */
  static Pacer tenPercentSteps(PacedAd ad) {
    return new Peer(ad) {
      private double rate = 0.1;
      private int minute;

      @Override
      public double passRate(double now) {
        if ((int) (now / 60) > minute) {
          minute++;
          rate = Math.min(1, rate * (spent <= plannedBefore(minute) ? 1.1 : 0.9));
        }
        return spent < ad.cap() ? rate : 0;
      }
    };
  }
}

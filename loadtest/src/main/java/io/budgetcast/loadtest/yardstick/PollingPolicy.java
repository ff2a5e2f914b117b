package io.budgetcast.loadtest.yardstick;

import java.util.SplittableRandom;

/** The baseline at its best: it reads all reported spend at a fixed period, in no time. */
public final class PollingPolicy implements Policy {
  private final long cap;
  private final double period;
  private double pollAt;
  private long reported;
  private long seen;

  public PollingPolicy(Campaign campaign, double period) {
    cap = campaign.cap();
    this.period = period;
    pollAt = campaign.start() + period * new SplittableRandom(campaign.adId()).nextDouble();
  }

  @Override
  public boolean serves(int engine, double now) {
    poll(now);
    return seen < cap;
  }

  @Override
  public void reported(long micros, double servedAt, double now) {
    poll(now);
    reported += micros;
  }

  private void poll(double now) {
    if (now >= pollAt) {
      seen = reported;
      pollAt += period * (Math.floor((now - pollAt) / period) + 1);
    }
  }
}

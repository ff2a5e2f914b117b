package io.budgetcast.loadtest.yardstick;

import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.SplittableRandom;

/**
 * One ad under one policy: requests arrive, some are served, and their spend is reported later. All
 * policies get the same requests.
 */
public final class AdLoop {
  private static final double DAY = 86_400;

  /** Demand swings by this share around its average in a day. */
  private static final double SWING = 0.6;

  private record Report(double at, double servedAt, long micros) {}

  private final Campaign campaign;
  private final Policy policy;
  private final SplittableRandom random;
  private final PriorityQueue<Report> reports =
      new PriorityQueue<>(Comparator.comparingDouble(Report::at));
  private double requestAt;
  private double burstFrom;
  private double burstTo;
  private long demand;
  private long spent;

  public AdLoop(Campaign campaign, Policy policy) {
    this.campaign = campaign;
    this.policy = policy;
    random =
        new SplittableRandom(
            campaign.shape().seed()
                + 31 * Double.doubleToLongBits(campaign.start() + campaign.burnOut()));
    requestAt = campaign.start();
    burstTo = campaign.start();
  }

  public void advanceTo(double time) {
    while (true) {
      Report report = reports.peek();
      if (report != null && report.at() <= Math.min(time, requestAt)) {
        policy.reported(reports.remove().micros(), report.servedAt(), report.at());
      } else if (requestAt <= time) {
        request();
      } else {
        return;
      }
    }
  }

  /** Advances loops that share a policy, so that it sees their events in order. */
  static void advanceTogether(List<AdLoop> loops, double time) {
    PriorityQueue<AdLoop> due = new PriorityQueue<>(Comparator.comparingDouble(AdLoop::nextAt));
    due.addAll(loops);
    while (due.element().nextAt() <= time) {
      AdLoop next = due.remove();
      next.advanceTo(next.nextAt());
      due.add(next);
    }
  }

  private double nextAt() {
    return reports.isEmpty() ? requestAt : Math.min(requestAt, reports.element().at());
  }

  private void request() {
    Shape shape = campaign.shape();
    long price = 1 + (long) (campaign.meanPrice() * Shape.skewed(random, shape.priceSpread()));
    double delay = shape.delays().draw(random, requestAt);
    demand += price;
    if (policy.serves(random.nextInt(60), requestAt)) {
      spent += price;
      reports.add(new Report(requestAt + delay, requestAt, price));
    }
    while (requestAt >= burstTo) {
      burstFrom = burstTo + shape.burstEvery() * random.nextExponential();
      burstTo = burstFrom + 5 + 15 * random.nextDouble();
    }
    double perSecond =
        campaign.cap()
            / campaign.meanPrice()
            / campaign.burnOut()
            * (1 + SWING * Math.sin(2 * Math.PI * requestAt / DAY))
            * (requestAt >= burstFrom ? shape.burstFactor() : 1);
    requestAt += random.nextExponential() / perSecond;
  }

  /** Reports all that is still on its way, at the end of a run. */
  public void reportTheRest() {
    for (Report report = reports.poll(); report != null; report = reports.poll()) {
      policy.reported(report.micros(), report.servedAt(), report.at());
    }
  }

  public long spent() {
    return spent;
  }

  public Outcome.Spending spending() {
    return new Outcome.Spending(campaign.cap(), spent, demand);
  }
}

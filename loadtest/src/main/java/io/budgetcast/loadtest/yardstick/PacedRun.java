package io.budgetcast.loadtest.yardstick;

import java.util.Arrays;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * One paced ad under one pacer. Demand glides from each hour's weight to the next, with the bursts
 * of its shape, and is the same for every pacer. Only the requests that pass are drawn.
 */
public final class PacedRun {
  /** In seconds. */
  static final double TICK = 0.02;

  private static final int HALF_HOUR_MINUTES = 30;

  private record Report(double at, double servedAt, long micros) {}

  private final PacedAd ad;
  private final Pacer pacer;
  private final SplittableRandom bursts;
  private final SplittableRandom events;
  private final PriorityQueue<Report> reports =
      new PriorityQueue<>(Comparator.comparingDouble(Report::at));
  private final double[] plan;
  private final double[] spend;

  /** The requests in a second of each minute, outside bursts. */
  private final double[] requests;

  private long ticks;
  private double burstFrom;
  private double burstTo;
  private double untilEvent;

  PacedRun(PacedAd ad, Pacer pacer) {
    this.ad = ad;
    this.pacer = pacer;
    bursts = new SplittableRandom(ad.shape().seed());
    events = bursts.split();
    untilEvent = events.nextExponential();
    plan = ad.plan();
    spend = new double[plan.length];
    requests = new double[plan.length];
    Arrays.setAll(
        requests,
        minute ->
            ad.demand()
                / PacedAd.MEAN_PRICE
                / 60
                * Arrays.stream(
                        plan,
                        Math.max(0, minute - HALF_HOUR_MINUTES),
                        Math.min(plan.length, minute + HALF_HOUR_MINUTES))
                    .average()
                    .orElseThrow());
  }

  /** Runs the whole flight on the server's own computers, in virtual time. */
  public static PacedRun of(PacedAd ad, VirtualPacer.Kind kind) {
    return of(ad, new VirtualPacer(ad, kind));
  }

  static PacedRun of(PacedAd ad, Pacer pacer) {
    PacedRun run = new PacedRun(ad, pacer);
    run.advanceTo(ad.seconds());
    return run;
  }

  void advanceTo(double time) {
    for (; ticks * TICK < Math.min(time, plan.length * 60.0 - TICK / 2); ticks++) {
      tick(ticks * TICK);
    }
  }

  private void tick(double now) {
    while (!reports.isEmpty() && reports.element().at() <= now) {
      Report report = reports.remove();
      pacer.reported(report.micros(), report.servedAt(), now);
    }
    Shape shape = ad.shape();
    while (now >= burstTo) {
      burstFrom = burstTo + shape.burstEvery() * bursts.nextExponential();
      burstTo = burstFrom + 5 + 15 * bursts.nextDouble();
    }
    int minute = (int) (now / 60);
    untilEvent -=
        requests[minute]
            * (now >= burstFrom ? shape.burstFactor() : 1)
            * TICK
            * pacer.passRate(now);
    for (; untilEvent < 0; untilEvent += events.nextExponential()) {
      if (pacer.passes()) {
        long price = 1 + (long) (PacedAd.MEAN_PRICE * Shape.skewed(events, shape.priceSpread()));
        spend[minute] += (double) price;
        reports.add(new Report(now + shape.delays().draw(events, now), now, price));
      }
    }
  }

  double[] plan() {
    return plan;
  }

  double[] spend() {
    return spend;
  }

  /** The mean of |spend - plan| / plan over the minutes that have a plan, in percent. */
  public double slotError() {
    return IntStream.range(0, plan.length)
        .filter(minute -> plan[minute] > 0)
        .mapToDouble(minute -> 100 * Math.abs(spend[minute] - plan[minute]) / plan[minute])
        .average()
        .orElseThrow();
  }

  /** In percent of the cap, which is above 100 for an overspend. */
  public double spent() {
    return 100 * Arrays.stream(spend).sum() / (double) ad.cap();
  }
}

package io.budgetcast.loadtest.yardstick;

import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.decision.ReportingDelay;
import java.util.Map;

/** The server's own computers pace an ad, under default settings. */
public final class VirtualPacer implements Pacer {
  /** How the replicas and engines are set up. */
  public enum Kind {
    LEDGER,
    COUNTERS,
    /** With the ledger, for engines that take no rates. */
    SWITCHED,
    /** With the ledger, on three replicas that each restart every ten minutes. */
    RESTARTING,
    /**
     * With the ledger. The budget is that of a group above the ad, and the curve that of its
     * parent.
     */
    GROUP
  }

  private final long adId;
  private final MeasuredDelay delay = new MeasuredDelay();
  private final VirtualFleet fleet;
  private double measuredAt;

  VirtualPacer(PacedAd ad, Kind kind) {
    adId = ad.adId();
    VirtualStore store = new VirtualStore(ad.origin(), 0);
    store.curves.put(PacedAd.CURVE, ad.curve());
    if (kind == Kind.GROUP) {
      Fields fields = ad.budget().fields();
      store.groups.put(
          "advertiser", VirtualDay.budget(-1, Map.of(Field.CURVE, fields.text(Field.CURVE))));
      store.groups.put(
          "campaign",
          fields
              .with(Field.CURVE, null)
              .with(Field.GROUP, "advertiser")
              .toBudget(-2, Credits.NONE));
      store.put(VirtualDay.budget(adId, Map.of(Field.GROUP, "campaign")));
    } else {
      store.put(ad.budget());
    }
    fleet =
        new VirtualFleet(
            store,
            switch (kind) {
              case COUNTERS -> Setup.counters(ReportingDelay.ASSUMED, 1, VirtualDay.NEVER);
              case RESTARTING -> Setup.ledger(delay, 3, 600, false);
              case LEDGER, SWITCHED, GROUP ->
                  Setup.ledger(delay, 1, VirtualDay.NEVER, kind == Kind.SWITCHED);
            });
  }

  @Override
  public double passRate(double now) {
    double rate = fleet.passRate(adId, now);
    if (now >= measuredAt + MeasuredDelay.TICK) {
      measuredAt = now;
      if (delay.measure(now)) {
        fleet.wake();
      }
    }
    return rate;
  }

  @Override
  public void reported(long micros, double servedAt, double now) {
    fleet.report(adId, micros, now);
    delay.hear(servedAt);
  }

  double updates() {
    return fleet.updates();
  }
}

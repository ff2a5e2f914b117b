package io.budgetcast.server.status;

import io.budgetcast.server.budget.Reasons;
import io.budgetcast.server.budget.Ride;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Verdict;
import io.budgetcast.server.source.Freshness;
import org.jspecify.annotations.Nullable;

/**
 * One ad's status as it has been reported, and for how long it may be trusted. Only its computer
 * changes it, and any thread may read the status and the reason.
 */
final class StatusReport {
  private final AdTracker.Tools tools;

  /** Null unless ads ride through outages. */
  private final @Nullable Ride ride;

  private volatile @Nullable Status status;
  private volatile String reason = Reasons.NOT_READ;
  private boolean everTrusted;

  // These only rise once there is a read. Before it they count from the computer's start.
  private long goodAt;
  private long staleAt;
  private long stopsKnownAt;

  private boolean inHorizon;
  private boolean resting;
  private boolean trusted = true;
  private boolean onOldVerdict;
  private boolean grouped;
  private long rideLeft;

  StatusReport(AdTracker.Tools tools, @Nullable Status inherited) {
    this.tools = tools;
    status = inherited;
    ride = tools.settings().ride().newRide();
    goodAt = tools.ticker().nanos();
    staleAt = goodAt + tools.settings().staleAfter().toNanos();
    tools.metrics().goodReads.add(goodAt);
    tools.metrics().living.incrementAndGet();
  }

  @Nullable Status status() {
    return status;
  }

  String reason() {
    return reason;
  }

  /** Whether the ad's reads are neither failing from the start nor too old. */
  boolean trusted() {
    return trusted;
  }

  /** Whether the ad is available only because its month or its new group is still being read. */
  boolean onOldVerdict() {
    return onOldVerdict;
  }

  long untilStale(long now) {
    return staleAt - now;
  }

  /** Whether a rate for riding must be told of the next spend. */
  boolean awaitsSpend() {
    return ride != null && ride.awaitsSpend();
  }

  /** The time until its ride ends, or its rate for riding is to be taken again. */
  long untilRideNeedsLook(long now) {
    if (ride == null) {
      return Long.MAX_VALUE;
    }
    return rideLeft > 0 ? rideLeft : ride.nanosUntilSample(now);
  }

  /** Only the first read may be older than what is trusted already: it can be another replica's. */
  private void trust(Freshness freshness) {
    long good = latest(goodAt, freshness.goodAt());
    long stopsKnown = latest(stopsKnownAt, freshness.stopsKnownAt());
    tools.metrics().goodReads.move(goodAt, good);
    if (inHorizon) {
      tools.horizon().available.move(stopsKnownAt, stopsKnown);
    }
    goodAt = good;
    stopsKnownAt = stopsKnown;
    staleAt = latest(staleAt, freshness.staleAt(tools.settings()));
    everTrusted = true;
  }

  private long latest(long held, long offered) {
    return everTrusted && held - offered > 0 ? held : offered;
  }

  /**
   * What a computer has made of its last reading.
   *
   * @param verdict null if it takes another read
   * @param spent the ad's spend, or -1 if it is not known
   * @param budgetOwed whether news of a change, which may be a pause, has not been read yet
   */
  record Finding(
      @Nullable Verdict verdict,
      Freshness freshness,
      long spent,
      boolean member,
      boolean budgetOwed) {}

  /** Reports what follows from a reading, and trusts it once the dispatcher has been told. */
  void judged(long adId, AdTracker.Host host, Finding found, long now) {
    Verdict verdict = found.verdict();
    Freshness freshness = found.freshness();
    boolean pending = verdict != null && verdict.isPending();
    Status next = verdict == null || pending ? status : verdict.status();
    String why = verdict == null ? reason : verdict.reason();
    boolean ranOut = next == Status.EXHAUSTED && freshness.pushed() != Freshness.Pushed.NOTHING;
    trusted = latest(staleAt, freshness.staleAt(tools.settings())) - now > 0;
    setRideLeft(ride == null ? 0 : ride(ride, found, now));
    if (rideLeft > 0) {
      tell(adId, host, Status.AVAILABLE, Reasons.RIDING);
    } else if (!trusted && !ranOut) {
      unknown(adId, host, Reasons.STALE);
    } else if (pending && next == Status.AVAILABLE && untilStale(now) <= 0) {
      tell(adId, host, Status.ERROR, why);
    } else if (next != null) {
      tell(adId, host, next, why);
    }
    grouped = found.member();
    onOldVerdict = pending && status == Status.AVAILABLE;
    if (!onOldVerdict) {
      trust(freshness);
    }
    placeInHorizon(belongsInHorizon());
  }

  /** Returns for how long the ad may be served on stale data. */
  private long ride(Ride own, Finding found, long now) {
    Verdict verdict = found.verdict();
    if (trusted) {
      own.see(found.spent(), now);
      return 0;
    }
    if (verdict == null || verdict.isPending()) {
      own.begin(now);
      return 0;
    }
    long left = own.nanosLeft(verdict, now);
    return found.budgetOwed() ? 0 : left;
  }

  private void setRideLeft(long nanos) {
    if ((rideLeft > 0) != (nanos > 0)) {
      tools.metrics().riding.addAndGet(nanos > 0 ? 1 : -1);
    }
    rideLeft = nanos;
  }

  /** A member's spend can stop the other members, whatever its own status. */
  private boolean belongsInHorizon() {
    return status == Status.AVAILABLE || (grouped && trusted);
  }

  /** When in doubt an ad is not served, and one that was exhausted stays so. */
  void unknown(long adId, AdTracker.Host host, String why) {
    trusted = false;
    tell(adId, host, status == Status.EXHAUSTED ? Status.EXHAUSTED : Status.ERROR, why);
  }

  private void tell(long adId, AdTracker.Host host, Status next, String why) {
    Status before = status;
    reason = why;
    if (next != before) {
      status = next;
      host.report(next);
      if (before != null) {
        tools.activity().flipped(adId, next, why);
      }
    }
  }

  private void placeInHorizon(boolean wanted) {
    if (wanted && !inHorizon) {
      tools.horizon().available.add(stopsKnownAt);
    } else if (!wanted && inHorizon) {
      tools.horizon().available.remove(stopsKnownAt);
    }
    inHorizon = wanted;
  }

  /** From now on the ad's range stands for it, in the horizon and in the age of reads. */
  void rest() {
    if (!resting) {
      resting = true;
      tools.metrics().goodReads.remove(goodAt);
      placeInHorizon(false);
    }
  }

  /** Takes over what the range has vouched for meanwhile. */
  void resume(Freshness vouched) {
    resting = false;
    tools.metrics().goodReads.add(goodAt);
    trust(vouched);
    placeInHorizon(belongsInHorizon());
  }

  void close() {
    setRideLeft(0);
    rest();
    tools.metrics().living.decrementAndGet();
  }
}

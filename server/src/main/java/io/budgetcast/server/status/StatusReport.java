package io.budgetcast.server.status;

import io.budgetcast.server.budget.Reasons;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Verdict;
import io.budgetcast.server.source.Freshness;
import org.jspecify.annotations.Nullable;

/**
 * One ad's status as it has been reported, and for how long it may be trusted. Only its computer
 * changes it, and any thread may read the status and the reason.
 */
final class StatusReport {
  private final Poller.Tools tools;
  private volatile @Nullable Status status;
  private volatile String reason = Reasons.NOT_READ;
  private boolean everTrusted;

  // These only rise once there is a read. Before it they count from the computer's start.
  private long goodAt;
  private long staleAt;
  private long stopsKnownAt;

  private boolean inHorizon;
  private boolean resting;

  StatusReport(Poller.Tools tools, @Nullable Status inherited) {
    this.tools = tools;
    status = inherited;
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

  long untilStale(long now) {
    return staleAt - now;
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

  /** Reports what follows from a reading, and trusts it once the dispatcher has been told. */
  void judged(
      long adId, Poller.Host host, @Nullable Verdict verdict, Freshness freshness, long now) {
    Status next = verdict == null ? status : verdict.status();
    String why = verdict == null ? reason : verdict.reason();
    boolean ranOut = next == Status.EXHAUSTED && freshness.pushed() != Freshness.Pushed.NOTHING;
    if (latest(staleAt, freshness.staleAt(tools.settings())) - now <= 0 && !ranOut) {
      unknown(adId, host, Reasons.STALE);
    } else if (next != null) {
      tell(adId, host, next, why);
    }
    trust(freshness);
    placeInHorizon(status == Status.AVAILABLE);
  }

  /** When in doubt an ad is not served, and one that was exhausted stays so. */
  void unknown(long adId, Poller.Host host, String why) {
    tell(adId, host, status == Status.EXHAUSTED ? Status.EXHAUSTED : Status.ERROR, why);
  }

  private void tell(long adId, Poller.Host host, Status next, String why) {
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
    placeInHorizon(status == Status.AVAILABLE);
  }

  void close() {
    rest();
    tools.metrics().living.decrementAndGet();
  }
}

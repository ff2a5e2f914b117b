package io.budgetcast.server.ledger;

import java.util.HashMap;
import java.util.Map;

/** Gathers when a batch's events happened, for its header. */
public final class EventTimes {
  /** A little more than the window in which sites compare their counts. */
  private static final int RECENT_SECONDS = 70;

  private final long ledgerNow;
  private final int[] bySecondsAgo = new int[RECENT_SECONDS];
  private long newest;

  public EventTimes(long ledgerNow) {
    this.ledgerNow = ledgerNow;
  }

  public void add(long millis) {
    // A tracker's fast clock must not make this site look newer than the others.
    long happened = Math.min(millis, ledgerNow);
    newest = Math.max(newest, happened);
    long secondsAgo = ledgerNow / 1000 - happened / 1000;
    if (secondsAgo < RECENT_SECONDS) {
      bySecondsAgo[(int) secondsAgo]++;
    }
  }

  public Batch.Header header(String source, long sequence, long fingerprint) {
    Map<Long, Integer> recent = new HashMap<>();
    for (int ago = 0; ago < RECENT_SECONDS; ago++) {
      if (bySecondsAgo[ago] > 0) {
        recent.put(ledgerNow / 1000 - ago, bySecondsAgo[ago]);
      }
    }
    return new Batch.Header(source, sequence, fingerprint, false, newest, recent);
  }
}

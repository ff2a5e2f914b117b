package io.budgetcast.client.internal;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;

/** When ads were heard to stop, for the last minute and within a bound. The oldest go first. */
final class RecentStops {
  /** Far longer than a replica goes on calling an ad available on one read. */
  static final long KEEP = Duration.ofMinutes(1).toNanos();

  /** Takes one stop. */
  interface Visitor {
    void stopped(long adId, long heardAt);
  }

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Wave(long[] adIds, long heardAt) {}

  private final Deque<Wave> waves = new ArrayDeque<>();
  private final long mostStops;
  private long stops;

  RecentStops(long mostStops) {
    this.mostStops = mostStops;
  }

  /** A wave may be dated before the ones ahead of it, and is then kept a little longer. */
  void add(long[] adIds, long heardAt) {
    if (adIds.length > 0) {
      waves.add(new Wave(adIds, heardAt));
      stops += adIds.length;
    }
    while (!waves.isEmpty() && (stops > mostStops || heardAt - waves.element().heardAt() > KEEP)) {
      stops -= waves.remove().adIds().length;
    }
  }

  /** Visits all stops, the oldest first, and forgets them. */
  void drain(Visitor visitor) {
    for (Wave wave : waves) {
      for (long adId : wave.adIds()) {
        visitor.stopped(adId, wave.heardAt());
      }
    }
    waves.clear();
    stops = 0;
  }
}

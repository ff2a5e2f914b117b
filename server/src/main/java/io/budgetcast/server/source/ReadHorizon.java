package io.budgetcast.server.source;

import io.budgetcast.server.time.OldestTime;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.function.LongUnaryOperator;

/**
 * The time before which this replica has seen every stop: each ad that it calls available was so in
 * a read that began then or later. A client that has heard of a stop elsewhere does not let this
 * replica reopen the ad until the horizon has passed that stop.
 */
public final class ReadHorizon {
  /** When each available ad, and each member of a group, was last seen whole, unless it rests. */
  private final OldestTime available = new OldestTime();

  private final OldestTime goodReads = new OldestTime();
  private final ReadSettings settings;
  private final RangeSubscriptions sweep;
  private final LongUnaryOperator groups;
  private final Ticker ticker;

  /** {@code groups} lowers a time to that up to which every change of a group is known. */
  public ReadHorizon(
      ReadSettings settings,
      RangeSubscriptions sweep,
      LongUnaryOperator groups,
      Ticker ticker,
      MeterRegistry registry) {
    this.settings = settings;
    this.sweep = sweep;
    this.groups = groups;
    this.ticker = ticker;
    Gauge.builder("budgetcast.oldest.read.age", () -> oldestSeconds(ticker.nanos()))
        .baseUnit("seconds")
        .description("Age of the last good read of the ad that has gone longest without one")
        .register(registry);
  }

  private double oldestSeconds(long now) {
    return (now - goodReads.atMost(sweep.restingKnownAt(now))) / 1e9;
  }

  /**
   * It stays one poll behind the clock, because an ad that is not available yet may turn so on a
   * read that is under way, or on one that another replica made up to a poll ago.
   */
  public long nanos() {
    long latest = ticker.nanos() - settings.polling().longest().toNanos();
    return available.atMost(groups.applyAsLong(sweep.restingKnownAt(latest)));
  }

  /**
   * One ad's part. Its times count from its computer's start, and only rise once there is a read.
   */
  final class Entry {
    private boolean everRead;
    private long goodAt = ticker.nanos();
    private long staleAt = goodAt + settings.staleAfter().toNanos();
    private long stopsKnownAt;
    private boolean holdsHorizon;
    private boolean resting;

    Entry() {
      goodReads.add(goodAt);
    }

    long staleAt() {
      return staleAt;
    }

    long staleAt(Freshness freshness) {
      return latest(staleAt, freshness.staleAt(settings));
    }

    /** Only the first read may be older than the computer: it can be another replica's. */
    private long latest(long held, long offered) {
      return everRead && held - offered > 0 ? held : offered;
    }

    /**
     * @param decidedOn whether the ad's status rests on this read, and not on an earlier one
     * @param holds whether a stop that it has missed would matter
     */
    void update(Freshness freshness, boolean decidedOn, boolean holds) {
      long stopsKnown = decidedOn ? latest(stopsKnownAt, freshness.stopsKnownAt()) : stopsKnownAt;
      long good = latest(goodAt, freshness.goodAt());
      if (holdsHorizon && holds) {
        available.move(stopsKnownAt, stopsKnown);
      } else if (holds) {
        available.add(stopsKnown);
      } else if (holdsHorizon) {
        available.remove(stopsKnownAt);
      }
      goodReads.move(goodAt, good);
      staleAt = staleAt(freshness);
      stopsKnownAt = stopsKnown;
      goodAt = good;
      holdsHorizon = holds;
      everRead = true;
    }

    /** From now on the ad's range stands for it, in the horizon and in the age of reads. */
    void rest() {
      if (!resting) {
        resting = true;
        goodReads.remove(goodAt);
        if (holdsHorizon) {
          available.remove(stopsKnownAt);
        }
      }
    }

    /** Takes over from the range. */
    void resume(Freshness restedOn) {
      boolean holds = holdsHorizon;
      resting = false;
      holdsHorizon = false;
      goodReads.add(goodAt);
      update(restedOn, true, holds);
    }
  }
}

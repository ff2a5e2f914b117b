package io.budgetcast.server.budget;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Decides for how long an ad or a group is still served once its spend can no longer be seen. Times
 * are monotonic nanoseconds. It is not thread-safe.
 *
 * <p>It rides while what it had left is more than it could have spent since at twice its recent
 * peak rate. One that has no such rate, because it was idle or had only just begun, does not ride:
 * it has little income to lose, and nothing bounds its spend. Nor does one that has been stopped.
 */
public final class Ride {
  /**
   * The settings.
   *
   * @param longest zero if nothing rides
   * @param unseenBefore for how long spend may have gone unseen when data turns stale
   */
  public record Terms(Duration longest, Duration unseenBefore) {
    public static final Terms OFF = new Terms(Duration.ZERO, Duration.ZERO);

    public boolean enabled() {
      return !longest.isZero();
    }

    public @Nullable Ride newRide() {
      return enabled() ? new Ride(this) : null;
    }
  }

  /**
   * After an outage, reporters' buffers take about this long to empty. No rate is taken from that.
   */
  public static final long CATCHING_UP = Duration.ofSeconds(30).toNanos();

  private static final double SAFETY = 2;

  /** The peak is the highest average over this time. */
  private static final long SAMPLE = Duration.ofSeconds(10).toNanos();

  /** The peak halves in this time, and is forgotten if nothing is spent in it. */
  private static final long MEMORY = Duration.ofMinutes(10).toNanos();

  /** A rate is known when spend has been seen over so long. */
  private static final long KNOWN_AFTER = Duration.ofSeconds(30).toNanos();

  private final Terms terms;
  private double peakPerNano;
  private long sampled = -1;
  private long sampledAt;
  private long sampleAt;
  private long firstRiseAt;
  private long lastRiseAt;
  private boolean spending;
  private boolean stale;
  private long staleAt;
  private boolean ended;
  private boolean recovered;
  private long recoveredAt;

  private Ride(Terms terms) {
    this.terms = terms;
  }

  /** Takes spend that can be trusted, or a negative figure if there is none. */
  public void see(long spent, long now) {
    if (stale) {
      stale = false;
      recovered = true;
      recoveredAt = now;
      sampleAt = now + CATCHING_UP;
    }
    spending |= sampled >= 0 && spent > sampled;
    if (spent < 0 || (sampled >= 0 && now - sampleAt < 0)) {
      return;
    }
    spending = sampled >= 0 && spent > sampled;
    peakPerNano *= Math.pow(0.5, (double) (now - sampledAt) / MEMORY);
    if (spending) {
      if (!recent(now)) {
        firstRiseAt = now;
      }
      lastRiseAt = now;
      peakPerNano = Math.max(peakPerNano, (double) (spent - sampled) / (double) (now - sampledAt));
    }
    sampled = spent;
    sampledAt = now;
    sampleAt = now + SAMPLE;
  }

  private boolean recent(long now) {
    return peakPerNano > 0 && now - lastRiseAt < MEMORY;
  }

  /** Whether {@link #see} should be called on the next spend, and not by the clock. */
  public boolean awaitsSpend() {
    return !spending;
  }

  public long nanosUntilSample(long now) {
    return spending && !stale ? Math.max(SAMPLE / 10, sampleAt - now) : Long.MAX_VALUE;
  }

  /**
   * Notes that the data is stale. After a recovery that was too short for all spend to arrive, the
   * last ride goes on.
   */
  public void begin(long now) {
    boolean caughtUp =
        !recovered || now - recoveredAt > CATCHING_UP + terms.unseenBefore().toNanos();
    if (!stale && caughtUp) {
      staleAt = now;
      ended = false;
    }
    stale = true;
  }

  /**
   * For how long it may still be served, given the verdict on its last known spend. Call it
   * whenever it is judged on stale data.
   */
  public long nanosLeft(Verdict verdict, long now) {
    begin(now);
    double covered = (double) terms.longest().toNanos();
    if (verdict.headroom() < Long.MAX_VALUE) {
      boolean rateKnown = recent(staleAt) && lastRiseAt - firstRiseAt >= KNOWN_AFTER;
      double lasts = rateKnown ? verdict.headroom() / (SAFETY * peakPerNano) : 0;
      covered = Math.min(covered, lasts - (double) terms.unseenBefore().toNanos());
    }
    long left = (long) covered - (now - staleAt);
    ended |=
        left <= 0
            || verdict.status() != Status.AVAILABLE
            || verdict.phase() == Verdict.Phase.SETTLING;
    return ended ? 0 : left;
  }
}

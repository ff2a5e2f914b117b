package io.budgetcast.server.decision;

import java.time.Duration;
import java.util.OptionalLong;

/**
 * The long memory of a {@link Demand}: the highest average of spend over ten seconds, which halves
 * in ten minutes. Times are monotonic nanoseconds.
 *
 * @param spending whether spend has risen since the sample before the last
 */
record SustainedRate(
    double peak,
    long sampled,
    long sampledAt,
    long firstRiseAt,
    long lastRiseAt,
    boolean spending) {
  private static final long SAMPLE = Duration.ofSeconds(10).toNanos();

  /** The peak halves in this time, and is forgotten if nothing is spent in it. */
  private static final long MEMORY = Duration.ofMinutes(10).toNanos();

  /** It is known when spend has been seen over so long. */
  private static final long KNOWN_AFTER = Duration.ofSeconds(30).toNanos();

  static SustainedRate first(long spent, long now) {
    return new SustainedRate(0, spent, now, now, now, false);
  }

  SustainedRate next(long spent, long now) {
    boolean rose = spent > sampled;
    if (now - sampledAt < SAMPLE) {
      return rose && !spending
          ? new SustainedRate(peak, sampled, sampledAt, firstRiseAt, lastRiseAt, true)
          : this;
    }
    double faded = peak * Math.pow(0.5, (double) (now - sampledAt) / MEMORY);
    return new SustainedRate(
        Math.max(faded, (double) (spent - sampled) / (double) (now - sampledAt)),
        spent,
        now,
        rose && !isRecent(now) ? now : firstRiseAt,
        rose ? now : lastRiseAt,
        rose);
  }

  private boolean isRecent(long now) {
    return peak > 0 && now - lastRiseAt < MEMORY;
  }

  double perNano(long now) {
    return isRecent(now) && lastRiseAt - firstRiseAt >= KNOWN_AFTER ? peak : 0;
  }

  OptionalLong nextSampleAt(long now) {
    return spending
        ? OptionalLong.of(now + Math.max(SAMPLE / 10, sampledAt + SAMPLE - now))
        : OptionalLong.empty();
  }
}

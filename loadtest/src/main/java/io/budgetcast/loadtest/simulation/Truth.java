package io.budgetcast.loadtest.simulation;

import io.budgetcast.client.AdStatus;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/** What each ad's status must be, recorded by whoever changes it and never taken from a server. */
final class Truth {
  /** An ad's status, and when the write that gave it began. Before that it had the other one. */
  record Fact(AdStatus status, long since) {}

  /** The report only counts faults by kind, so the first ones are printed with their details. */
  private static final int MOST_PRINTED = 50;

  private final AtomicInteger faults = new AtomicInteger();
  private final long firstAd;
  private final long slowestMillis;
  private final AtomicReferenceArray<Fact> facts;

  Truth(long firstAd, int ads, Duration slowest) {
    this.firstAd = firstAd;
    slowestMillis = slowest.toMillis();
    facts =
        new AtomicReferenceArray<>(
            Collections.nCopies(ads, new Fact(AdStatus.AVAILABLE, 0)).toArray(Fact[]::new));
  }

  Fact of(long adId) {
    return facts.get((int) (adId - firstAd));
  }

  void set(long adId, AdStatus status, long now) {
    facts.set((int) (adId - firstAd), new Fact(status, now));
  }

  /** Why a status that was seen just before {@code now} is wrong, or null. Unknown is no claim. */
  @Nullable String fault(long adId, AdStatus seen, long now) {
    Fact fact = of(adId);
    if (seen == fact.status()
        || seen == AdStatus.UNKNOWN
        || (seen != AdStatus.ERROR && now - fact.since() <= slowestMillis)) {
      return null;
    }
    if (faults.incrementAndGet() <= MOST_PRINTED) {
      System.out.printf(
          "%s: ad %d is %s, %d ms after the write that made it %s began%n",
          Instant.ofEpochMilli(now), adId, seen, now - fact.since(), fact.status());
    }
    return "an ad is " + seen + " but should be " + fact.status();
  }
}

package io.budgetcast.integration.fault;

import com.google.common.primitives.Longs;
import io.budgetcast.client.Spend;
import io.budgetcast.v1.Budget;
import java.time.Duration;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Makes the batches of a run, and knows its ads.
 *
 * <p>A batch names its witness ad, a lasting ad, a capped ad and two passing ads. Passing ads are
 * in use for a few seconds each, so that what one fault excuses cannot hide what another has lost.
 */
final class Workload {
  static final String SOURCE_PREFIX = "tracker-";

  /** The total caps of the watched ads. The lower ones run out, at different times of a run. */
  static final Map<Long, Long> CAPS =
      Map.of(1L, 2_000L, 2L, 10_000L, 3L, 40_000L, 4L, 90_000L, 5L, 1_000_000_000L);

  private static final long FIRST_LASTING_AD = 100;
  private static final int LASTING_ADS = 5;
  private static final long FIRST_PASSING_AD = 1_000;
  private static final long PASSING_AD_MILLIS = 4_000;
  private static final long FIRST_WITNESS_AD = 1_000_000;
  private static final Duration OLDEST_EVENT = Duration.ofDays(4);
  private static final List<ZoneId> ZONES =
      Stream.of("UTC", "Asia/Kathmandu", "America/St_Johns", "Pacific/Kiritimati", "Europe/Berlin")
          .map(ZoneId::of)
          .toList();

  private final AtomicLong nextWitness = new AtomicLong(FIRST_WITNESS_AD);
  private final Map<String, AtomicLong> sequences = new ConcurrentHashMap<>();
  private final Journal journal;

  Workload(Journal journal) {
    this.journal = journal;
  }

  static ZoneId zoneOf(long ad) {
    return ZONES.get(Math.floorMod(ad, ZONES.size()));
  }

  static long[] watchedAds() {
    return Longs.concat(
        Longs.toArray(CAPS.keySet()),
        Campaigns.watchedAds(),
        new long[] {GroupEdits.SWITCHED_AD},
        KafkaFeed.watchedAds());
  }

  static List<Long> lastingAds() {
    return LongStream.range(FIRST_LASTING_AD, FIRST_LASTING_AD + LASTING_ADS).boxed().toList();
  }

  static Budget budgetOf(long ad) {
    return Budget.newBuilder()
        .setAdId(ad)
        .setTotalMicros(CAPS.getOrDefault(ad, Long.MAX_VALUE))
        .setTimeZone(zoneOf(ad).getId())
        .build();
  }

  SentBatch next(String sourceName, SplittableRandom random) {
    String source = SOURCE_PREFIX + sourceName;
    long passing = FIRST_PASSING_AD + 2 * (journal.now() / PASSING_AD_MILLIS);
    return new SentBatch(
        source,
        sequences.computeIfAbsent(source, name -> new AtomicLong()).incrementAndGet(),
        List.of(
            new Spend(nextWitness.getAndIncrement(), 1, time(random)),
            event(FIRST_LASTING_AD + random.nextInt(LASTING_ADS), random),
            event(1 + random.nextInt(CAPS.size()), random),
            event(passing, random),
            event(passing + 1, random)),
        List.of());
  }

  private static Spend event(long ad, SplittableRandom random) {
    return new Spend(ad, random.nextLong(1, 1_000), time(random));
  }

  static long time(SplittableRandom random) {
    return System.currentTimeMillis()
        - (random.nextInt(3) == 0 ? random.nextLong(OLDEST_EVENT.toMillis()) : 0);
  }
}

package io.budgetcast.loadtest.simulation;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.stream.LongStream;

/** One virtual user: a real client that asks about a skewed, slowly changing set of ads. */
final class SimulatedEngine implements AutoCloseable {
  private static final long UNKNOWN_TOO_LONG = 20_000;

  private final World world;
  private final Scoreboard scoreboard;
  private final Random random;
  private final long[] ads;
  private final long[] knownAt;
  private final Map<Long, AdStatus> heard = new HashMap<>();
  private final long startedAt = System.currentTimeMillis();
  private final BudgetClient client;
  private volatile long lastKnownAt;
  private boolean whole;

  SimulatedEngine(World world, Scoreboard scoreboard, int seed) {
    this.world = world;
    this.scoreboard = scoreboard;
    random = new Random(seed);
    ads = LongStream.generate(this::pick).limit(world.plan().ads() / 4).toArray();
    knownAt = new long[ads.length];
    Arrays.fill(knownAt, startedAt);
    client =
        BudgetClient.builder(world.servers())
            .name("simulated-" + seed)
            .maxAds(world.plan().ads())
            .idleAfter(Duration.ofSeconds(10))
            .moveEvery(Duration.ofSeconds(Math.min(60, world.plan().length().toSeconds() / 2)))
            .listener(this::onChange)
            .build();
    Arrays.stream(ads).forEach(client::canServe);
  }

  /** Low ids are in nearly every engine, and high ones in few. */
  private long pick() {
    return world.plan().firstAd() + (long) (world.plan().ads() * Math.pow(random.nextDouble(), 3));
  }

  /** Runs on the listener's thread. */
  private void onChange(long adId, AdStatus status) {
    AdStatus before = status == AdStatus.UNKNOWN ? heard.remove(adId) : heard.put(adId, status);
    if (before == null) {
      lastKnownAt = System.currentTimeMillis();
    } else if (status != AdStatus.UNKNOWN) {
      Truth.Fact fact = world.truth().of(adId);
      String fault = world.truth().fault(adId, status, System.currentTimeMillis());
      if (fault != null || status == fact.status()) {
        scoreboard.record(
            Scoreboard.CHANGE, fault == null ? fact.since() : System.currentTimeMillis(), fault);
      }
    }
  }

  void serve() {
    long now = System.currentTimeMillis();
    String fault = null;
    int unknown = 0;
    for (int i = 0; i < ads.length && fault == null; i++) {
      AdStatus status = client.status(ads[i]);
      unknown += status == AdStatus.UNKNOWN ? 1 : 0;
      knownAt[i] = status == AdStatus.UNKNOWN ? knownAt[i] : now;
      fault =
          now - knownAt[i] > UNKNOWN_TOO_LONG
              ? "an ad has been unknown for 20 s"
              : world.truth().fault(ads[i], status, now);
    }
    scoreboard.record(Scoreboard.CHECK, now, fault);
    if (whole) {
      int replaced = random.nextInt(ads.length);
      ads[replaced] = pick();
      knownAt[replaced] = now;
    } else if (unknown == 0) {
      whole = true;
      scoreboard.record(
          Scoreboard.SNAPSHOT,
          System.currentTimeMillis()
              - Math.max(0, (lastKnownAt == 0 ? now : lastKnownAt) - startedAt),
          null);
    }
  }

  @Override
  public void close() {
    client.close();
  }
}

package io.budgetcast.integration.upgrade;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.ConcurrentHashMultiset;
import com.google.common.collect.Multiset;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.v1.SpendEvent;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Continuous load. Each tracker sends batch after batch to a replica chosen at random, tries
 * another while it is UNAVAILABLE, and often repeats a batch that was acknowledged already.
 */
final class Trackers implements AutoCloseable {
  private static final int TRACKERS = 3;
  private static final int MOST_EVENTS = 40;
  private static final int REPEAT_ONE_IN = 2;
  private static final int LATE_ONE_IN = 10;
  private static final Duration LATEST = Duration.ofDays(5);

  /** Load without a limit would take the cores from the replicas that start under it. */
  private static final Duration BETWEEN_BATCHES = Duration.ofMillis(50);

  /** The versions that acknowledged a batch and its repeat. */
  private record Repeat(Version first, Version again) {}

  private record Batch(long sequence, List<SpendEvent> events) {}

  private record Acknowledged(Batch batch, Version by) {}

  private final long[] ads;
  private final SpendRecord record;
  private final List<Tracker> trackers =
      IntStream.range(0, TRACKERS).mapToObj(Tracker::new).toList();
  private final ExecutorService threads = Executors.newFixedThreadPool(TRACKERS);
  private final Multiset<Version> batches = ConcurrentHashMultiset.create();
  private final Multiset<Repeat> repeats = ConcurrentHashMultiset.create();
  private List<CompletableFuture<Void>> runs = List.of();
  private volatile List<RunningReplica> targets = List.of();
  private volatile boolean sending;

  Trackers(long[] ads, SpendRecord record) {
    this.ads = ads;
    this.record = record;
  }

  /** Starts or resumes the load, or moves it without a pause. */
  void sendTo(RunningReplica... replicas) {
    targets = List.of(replicas);
    if (!sending) {
      sending = true;
      runs =
          trackers.stream()
              .map(tracker -> CompletableFuture.runAsync(tracker::run, threads))
              .toList();
    }
  }

  /** When this returns, every batch that was sent is acknowledged and in the record. */
  void pause() {
    sending = false;
    runs.forEach(CompletableFuture::join);
  }

  /** Waits until that version has acknowledged so many more new batches. */
  void awaitBatches(Version version, int more) {
    awaitGrowth(batches, version, more);
  }

  /** Waits until each version has answered so many more repeats of the other's batches. */
  void awaitRepeatsAcrossVersions(int more) {
    awaitGrowth(repeats, new Repeat(Version.RELEASED, Version.NEW), more);
    awaitGrowth(repeats, new Repeat(Version.NEW, Version.RELEASED), more);
  }

  void awaitRepeatsAtTheNewVersion(Version first, int more) {
    awaitGrowth(repeats, new Repeat(first, Version.NEW), more);
  }

  String summary() {
    return "%,d batches to the released version and %,d to the new, and %,d repeats, of which %,d went to the other version"
        .formatted(
            batches.count(Version.RELEASED),
            batches.count(Version.NEW),
            repeats.size(),
            repeats.stream().filter(repeat -> repeat.first() != repeat.again()).count());
  }

  private <T> void awaitGrowth(Multiset<T> counts, T what, int more) {
    int goal = counts.count(what) + more;
    eventually(
        Duration.ofMinutes(2),
        () -> {
          // A tracker that has failed ends the wait with its own failure.
          runs.forEach(run -> run.getNow(null));
          assertThat(counts.count(what)).as("answers: %s", what).isGreaterThanOrEqualTo(goal);
        });
  }

  @Override
  public void close() {
    sending = false;
    threads.shutdownNow();
  }

  private final class Tracker {
    private final String source;
    private final Random random;
    private final List<Acknowledged> history = new ArrayList<>();

    Tracker(int number) {
      source = "tracker-" + number;
      random = new Random(number);
    }

    void run() {
      while (sending) {
        Pace.pause(BETWEEN_BATCHES);
        Batch batch =
            new Batch(
                history.size() + 1L,
                Stream.generate(this::event).limit(1 + random.nextInt(MOST_EVENTS)).toList());
        Version by = send(batch);
        batch.events().forEach(record::add);
        history.add(new Acknowledged(batch, by));
        batches.add(by);
        if (random.nextInt(REPEAT_ONE_IN) == 0) {
          // Half are as after a lost answer, and half as in the replay of a log.
          Acknowledged earlier =
              history.get(
                  random.nextBoolean() ? history.size() - 1 : random.nextInt(history.size()));
          repeats.add(new Repeat(earlier.by(), send(earlier.batch())));
        }
      }
    }

    private SpendEvent event() {
      long age = random.nextInt(LATE_ONE_IN) == 0 ? random.nextLong(LATEST.toMillis()) : 0;
      int index = random.nextInt(ads.length);
      // The first ad's sums pass what a double holds exactly.
      long micros = 1 + random.nextLong(index == 0 ? 1L << 47 : 10_000);
      return Calls.event(ads[index], micros, System.currentTimeMillis() - age);
    }

    private Version send(Batch batch) {
      return Unavailability.outlast(
          () -> {
            List<RunningReplica> choice = targets;
            RunningReplica replica = choice.get(random.nextInt(choice.size()));
            replica
                .calls()
                .record(source, batch.sequence(), batch.events().toArray(SpendEvent[]::new));
            return replica.version();
          });
    }
  }
}

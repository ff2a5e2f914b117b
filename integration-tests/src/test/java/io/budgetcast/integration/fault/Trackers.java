package io.budgetcast.integration.fault;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;

/** The load: trackers that retry until acknowledged, one that replays, and one on the library. */
final class Trackers implements AutoCloseable {
  private static final int RAW_TRACKERS = 3;

  /** Several sources for each tracker reach all shards of a Cluster. */
  private static final int SOURCES_PER_TRACKER = 4;

  private static final long MEAN_PAUSE_MILLIS = 500;
  private static final long REPORTER_PAUSE_MILLIS = 1_500;
  private static final long RETRY_PAUSE_MILLIS = 150;
  private static final int RECENT_BATCHES = 30;

  private final Workload workload;
  private final BatchSender sender;
  private final SplittableRandom seeds;
  private final List<Site> sites = new CopyOnWriteArrayList<>();
  private final Set<ReplicaId> avoided = ConcurrentHashMap.newKeySet();
  private final List<SentBatch> acknowledged = new CopyOnWriteArrayList<>();
  private final List<CompletableFuture<Void>> loops = new ArrayList<>();
  private final List<String> sitesBeingCalled = new CopyOnWriteArrayList<>();
  private volatile boolean paused;
  private volatile boolean finishing;
  private volatile boolean closed;

  Trackers(long seed, Workload workload, BatchSender sender) {
    this.workload = workload;
    this.sender = sender;
    seeds = new SplittableRandom(~seed);
  }

  void start() {
    for (int i = 0; i < RAW_TRACKERS; i++) {
      int tracker = i;
      loop(MEAN_PAUSE_MILLIS, random -> sendNew(tracker, random));
    }
    loop(MEAN_PAUSE_MILLIS, this::replayOne);
    loop(REPORTER_PAUSE_MILLIS, this::report);
  }

  void use(Site site) {
    sites.add(site);
  }

  /** Returns when no call to the site is under way. */
  void stopUsing(Site site) {
    synchronized (this) {
      sites.remove(site);
    }
    Waiting.until("no tracker calls " + site.name, () -> !sitesBeingCalled.contains(site.name));
  }

  /** Keeps the raw trackers away from a replica for a while, so that its sockets fall idle. */
  void avoid(ReplicaId replica, long millis) {
    avoided.add(replica);
    Waiting.pause(millis);
    avoided.remove(replica);
  }

  void pause(boolean pause) {
    paused = pause;
  }

  /** Begins no more batches, and returns whether those under way were acknowledged in time. */
  boolean finish(Duration limit) {
    finishing = true;
    boolean finished =
        Waiting.within(limit, () -> loops.stream().allMatch(CompletableFuture::isDone));
    close();
    return finished;
  }

  private void loop(long meanPauseMillis, Consumer<SplittableRandom> step) {
    SplittableRandom random = seeds.split();
    loops.add(
        Threads.start(
            () -> {
              while (!finishing) {
                if (!paused) {
                  step.accept(random);
                }
                Waiting.pause(random.nextLong(2 * meanPauseMillis));
              }
            }));
  }

  private void sendNew(int tracker, SplittableRandom random) {
    SentBatch batch = workload.next(tracker + "-" + random.nextInt(SOURCES_PER_TRACKER), random);
    SplittableRandom routes = random.split();
    while (!closed) {
      if (sendOnce(batch, routes)) {
        acknowledged.add(batch);
        return;
      }
      Waiting.pause(RETRY_PAUSE_MILLIS);
    }
  }

  /** Most replays are of any age, and some are of a batch that may not be flushed yet. */
  private void replayOne(SplittableRandom random) {
    int count = acknowledged.size();
    if (count > 0) {
      int oldest = random.nextInt(4) == 0 ? Math.max(0, count - RECENT_BATCHES) : 0;
      sendOnce(acknowledged.get(random.nextInt(oldest, count)), random);
    }
  }

  private boolean sendOnce(SentBatch batch, SplittableRandom random) {
    Site site = beginCall(random);
    try {
      List<RelayedReplica> replicas =
          site.replicas.stream().filter(replica -> !avoided.contains(replica.id)).toList();
      RelayedReplica replica = replicas.get(random.nextInt(replicas.size()));
      return sender.send(batch, replica.id, replica.trackerCalls).outcome()
          == Attempt.Outcome.ACKNOWLEDGED;
    } finally {
      sitesBeingCalled.remove(site.name);
    }
  }

  private void report(SplittableRandom random) {
    Site site = beginCall(random);
    try {
      sender.report(workload.next("library", random), site, () -> closed);
    } finally {
      sitesBeingCalled.remove(site.name);
    }
  }

  private synchronized Site beginCall(SplittableRandom random) {
    Site site = sites.get(random.nextInt(sites.size()));
    sitesBeingCalled.add(site.name);
    return site;
  }

  @Override
  public void close() {
    finishing = true;
    closed = true;
    loops.forEach(CompletableFuture::join);
  }
}

package io.budgetcast.server.ledger;

import io.budgetcast.server.store.Series;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What this replica knows of the site's epochs: how far each has counted, whether one that ended
 * took batches with it, and the copies from which those can be rescued.
 */
final class Epochs {
  private static final Logger log = LoggerFactory.getLogger(Epochs.class);

  private final Counter losses;
  private final Unflushed copies = new Unflushed();
  private final Map<Long, Long> highest = new ConcurrentHashMap<>();

  /** The epochs that checks have found. Any other may be another deployment's. */
  private final Set<Long> own = ConcurrentHashMap.newKeySet();

  /** For each epoch that has ended, how many of its batches the Redis in use had. */
  private final Map<Long, Long> kept = new ConcurrentHashMap<>();

  /** For each epoch, up to which batch Cassandra is known to have had it. */
  private final Map<Long, Long> flushed = new ConcurrentHashMap<>();

  /** Whether Cassandra lacks sums of an ended epoch, which are read from there alone. */
  volatile boolean beingMended;

  private final Set<Long> lost = ConcurrentHashMap.newKeySet();
  private final AtomicLong rescuesWanted = new AtomicLong();
  private volatile long rescuesDone;
  private volatile boolean anyFlushed;

  Epochs(MeterRegistry registry) {
    losses =
        Counter.builder("budgetcast.ledger.losses")
            .description("Times that a shard in Redis was found to have lost data")
            .register(registry);
  }

  /** A Redis that holds fewer batches of the epoch than this has lost some. */
  long highest(long epoch) {
    return highest.getOrDefault(epoch, 0L);
  }

  /** An epoch that has ended here can still grow, on an old master that lives on. */
  void reached(long epoch, long batches) {
    highest.merge(epoch, batches, Math::max);
    if (batches > kept.getOrDefault(epoch, Long.MAX_VALUE)) {
      noteLoss(epoch);
    }
  }

  void reachedInCassandra(long epoch, long batches) {
    anyFlushed = true;
    flushed.merge(epoch, batches, Math::max);
    reached(epoch, batches);
  }

  /** A Cassandra that has fewer batches than these afterwards has lost some. */
  Map<Long, Long> flushed() {
    return Map.copyOf(flushed);
  }

  /** Returns whether the entry is known to be this site's. It is kept until that is settled. */
  boolean heard(CountedBatch entry) {
    // Copies can have gaps, which a partition's offset would pass over. Kafka has the originals.
    if (!Series.isReplayable(entry.epoch())) {
      copies.add(entry);
    }
    reached(entry.epoch(), entry.number());
    if (entry.number() > kept.getOrDefault(entry.epoch(), Long.MAX_VALUE)) {
      rescuesWanted.incrementAndGet();
    }
    return own.contains(entry.epoch());
  }

  /** Takes a check of a shard. Returns false if it shows an epoch that ended with a loss. */
  boolean found(ShardState state) {
    own.add(state.epoch());
    state.held().forEach(held -> flushed.merge(held.epoch(), held.flushedBatches(), Math::max));
    // A replica may come back to an old master whose epoch it had seen end elsewhere.
    kept.remove(state.epoch());
    copies.flushed(state.epoch(), state.flushedBatches());
    long before = state.epochBefore();
    if (before == state.epoch() || Series.isReplayable(state.epoch())) {
      return true;
    }
    own.add(before);
    kept.put(before, state.keptBefore());
    if (highest(before) <= state.keptBefore()) {
      return true;
    }
    noteLoss(before);
    rescuesWanted.incrementAndGet();
    return false;
  }

  /**
   * A replica's first check found a shard empty. That is no loss at the site's very first start.
   */
  void foundEmptyAtStart() {
    if (anyFlushed) {
      losses.increment();
      log.error(
          "Redis has lost the ledger. Flushed spend still counts; whatever was not flushed is lost");
    }
  }

  private void noteLoss(long epoch) {
    if (lost.add(epoch)) {
      losses.increment();
      log.error(
          "Redis has lost batches of a shard of the ledger, or an old master went on without it. Flushed spend still counts, and this replica is writing the {} unflushed batches that it holds copies of",
          copies.of(epoch).size());
    }
  }

  boolean anyEnded() {
    return !kept.isEmpty();
  }

  /** The epochs that have been heard of, but that no check has found. */
  List<Long> strangers() {
    return copies.epochs().stream().filter(epoch -> !own.contains(epoch)).toList();
  }

  /** Drops the copies of those strangers that a whole round of checks since has not found. */
  void dropStrangers(List<Long> strangers) {
    strangers.stream().filter(epoch -> !own.contains(epoch)).forEach(copies::drop);
  }

  /** For when Cassandra has all that the queues held of the epochs that ended. */
  void dropSettled() {
    kept.forEach(copies::flushed);
  }

  /** Whether this replica holds batches that may be nowhere else. */
  boolean rescuing() {
    return rescuesWanted.get() != rescuesDone;
  }

  /** Has {@code write} take each epoch's copies, and drops them. It is for one thread. */
  void rescue(Consumer<List<CountedBatch>> write) {
    long wanted = rescuesWanted.get();
    for (long epoch : copies.epochs()) {
      List<CountedBatch> entries = copies.of(epoch);
      if (own.contains(epoch) && !entries.isEmpty()) {
        write.accept(entries);
        copies.flushed(epoch, entries.get(entries.size() - 1).number());
      }
    }
    rescuesDone = wanted;
  }
}

package io.budgetcast.server.ledger;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What this replica knows of the site's epochs: how far each has counted, and what became of those
 * that ended.
 */
final class Epochs {
  private static final Logger log = LoggerFactory.getLogger(Epochs.class);

  private final String site;
  private final LedgerStore store;
  private final Counter losses;
  private final Unflushed unflushed = new Unflushed();
  private final Map<Long, Long> highest = new ConcurrentHashMap<>();
  private final Map<Long, Long> flushed = new HashMap<>();
  private final Set<Long> toRescue = new HashSet<>();
  private boolean loaded;

  Epochs(String site, LedgerStore store, MeterRegistry registry) {
    this.site = site;
    this.store = store;
    losses =
        Counter.builder("budgetcast.ledger.losses")
            .description("Times that a shard in Redis was found to have lost data")
            .register(registry);
  }

  /** A Redis that holds fewer batches of the epoch than this has lost some. */
  long highest(long epoch) {
    return highest.getOrDefault(epoch, 0L);
  }

  void reached(long epoch, long batches) {
    highest.merge(epoch, batches, Math::max);
  }

  void heard(Entry entry) {
    reached(entry.epoch(), entry.number());
    unflushed.add(entry);
  }

  // The rest is for the thread that checks the shards.

  void flushed(long epoch, long batches) {
    flushed.put(epoch, batches);
    unflushed.flushed(epoch, batches);
  }

  /**
   * A shard was found empty by a replica that had never seen it. That is no loss at the very first
   * start.
   */
  void foundEmpty(Set<Long> live) {
    if (!live.containsAll(highest.keySet())) {
      losses.increment();
      log.error(
          "Redis has lost the ledger. Flushed spend still counts; whatever was not flushed is lost");
    }
  }

  void ended(int shard, long epoch) {
    losses.increment();
    toRescue.add(epoch);
    long atRisk = Math.max(0, highest(epoch) - flushed.getOrDefault(epoch, 0L));
    log.error(
        "Redis has lost data of the ledger's shard {}. Flushed spend still counts. Up to {} batches were not flushed, and this replica is writing the {} that it holds copies of",
        shard,
        atRisk,
        unflushed.of(epoch).size());
  }

  /**
   * Learns of earlier epochs and writes what Redis lost, as far as either is outstanding. It
   * blocks.
   */
  void settle() {
    try {
      if (!loaded) {
        store.readEpochs(site).toCompletableFuture().join().forEach(this::reached);
        loaded = true;
      }
      for (long epoch : List.copyOf(toRescue)) {
        writeCopies(epoch);
        toRescue.remove(epoch);
      }
    } catch (CompletionException e) {
      log.debug("Cassandra failed, and will be asked again at the next check", e);
    }
  }

  /** For when Redis is away: it may come back empty, and only after this replica has ended. */
  void writeCopies() {
    try {
      unflushed.epochs().forEach(this::writeCopies);
    } catch (CompletionException e) {
      log.debug("Cassandra failed, and will be asked again at the next check", e);
    }
  }

  private void writeCopies(long epoch) {
    List<Entry> copies = unflushed.of(epoch);
    if (!copies.isEmpty()) {
      MergedSums sums = new MergedSums();
      copies.forEach(sums::add);
      sums.writeTo(store, site);
      unflushed.flushed(epoch, copies.stream().mapToLong(Entry::number).max().orElseThrow());
    }
  }

  boolean rescuing() {
    return !toRescue.isEmpty();
  }
}

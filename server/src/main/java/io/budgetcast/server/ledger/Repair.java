package io.budgetcast.server.ledger;

import com.google.common.collect.Maps;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.LedgerStore;
import io.budgetcast.server.store.LedgerStore.StoredEpoch;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.time.Futures;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Compares what Cassandra has of the site's epochs with what it is known to have had.
 *
 * <p>An epoch that Cassandra is behind in is written again from Redis, and no flush of it is made
 * until then, so that any replica can still tell. If Redis does not have all of it, the deployment
 * is told of a loss. An epoch whose rows a loader has copied is written again too, and then ended,
 * since the next has rows of its own. The methods block, and throw if a store fails.
 */
public final class Repair {
  /** Hears what concerns the whole deployment. */
  public interface Listener {
    /** It throws unless the loss has been stored. */
    void lost(String what);

    /** Cassandra alone holds some sums now. */
    void epochEnded();
  }

  private record Holding(Shard shard, ShardState state, ShardState.Held held) {
    boolean live() {
      return held.epoch() == state.epoch();
    }
  }

  private static final long COMPARE_EVERY = Duration.ofMillis(500).toNanos();

  /** Redis has retired the quarter-hours of older spend; see count.lua. */
  private static final Duration QUARTERS_KEPT_FOR = Duration.ofDays(2);

  /** An epoch that is younger at a replica's first look may have begun with that replica. */
  private static final Duration YOUNG = Duration.ofMinutes(1);

  private static final Logger log = LoggerFactory.getLogger(Repair.class);

  private final Ledger ledger;
  private final String site;
  private final LedgerStore store;
  private final SummaryWriter writer;
  private final OffsetStore offsets;
  private final Listener listener;
  private final Counter repairs;
  private Optional<Map<Long, Long>> ended = Optional.empty();
  private long compareAt;

  public Repair(
      Ledger ledger,
      String site,
      LedgerStore store,
      SummaryWriter writer,
      OffsetStore offsets,
      Listener listener,
      MeterRegistry registry) {
    this.ledger = ledger;
    this.site = site;
    this.store = store;
    this.writer = writer;
    this.offsets = offsets;
    this.listener = listener;
    compareAt = ledger.clock().nanos();
    repairs =
        Counter.builder("budgetcast.ledger.repairs")
            .description(
                "Epochs that were written to Cassandra again, because it had lost or restamped their rows")
            .register(registry);
  }

  /** Throws if a flush of the epoch would cover up that Cassandra is behind. Any thread may ask. */
  void checkFlush(long epoch) {
    if (!behind(Map.of(epoch, ledger.epochs.flushed().getOrDefault(epoch, 0L))).behind.isEmpty()) {
      throw Refusal.unavailable(
          "Cassandra has lost spend that was flushed, which is being written again");
    }
  }

  private record Comparison(Map<Long, StoredEpoch> stored, Map<Long, Long> behind) {
    static Comparison of(Map<Long, Long> known, Map<Long, StoredEpoch> stored) {
      return new Comparison(
          stored,
          Map.copyOf(
              Maps.filterEntries(
                  known,
                  had ->
                      stored.getOrDefault(had.getKey(), StoredEpoch.NONE).batches()
                          < had.getValue())));
    }

    StoredEpoch of(long epoch) {
      return stored.getOrDefault(epoch, StoredEpoch.NONE);
    }
  }

  private Comparison behind(Map<Long, Long> known) {
    Comparison quick = Comparison.of(known, Futures.await(store.readEpochs(site, false)));
    return quick.behind.isEmpty()
        ? quick
        : Comparison.of(known, Futures.await(store.readEpochs(site, true)));
  }

  /**
   * For every replica, on one thread. Returns whether Cassandra lacks nothing, as far as is known.
   */
  public boolean turn() {
    Map<Long, Holding> holdings = holdings();
    if (!ledger.connected()
        || (ledger.clock().nanos() - compareAt < 0
            && holdings.values().stream().allMatch(Holding::live))) {
      return true;
    }
    Comparison found = behind(ledger.epochs.flushed());
    ledger.epochs.beingMended = !ledger.liveEpochs().containsAll(found.behind.keySet());
    if (!found.behind.isEmpty()) {
      // Also hides the sums from readers at once, and shows which epochs Redis holds by now.
      ledger.maintain();
      Map<Long, Holding> current = holdings();
      found.behind.forEach(
          (epoch, batches) -> catchUp(epoch, batches, found.of(epoch), current.get(epoch)));
      return false;
    }

    noteEnded(found, holdings);
    compareAt = ledger.clock().nanos() + COMPARE_EVERY;
    return true;
  }

  /**
   * Ends epochs whose rows are copied, and drops from Redis the ended ones that Cassandra has. That
   * can take long, so it has a thread of its own, and does not hold up the loading of sequences.
   */
  public void tidy() {
    Map<Long, Holding> holdings = holdings();
    if (ledger.connected() && ledger.steward()) {
      Comparison found = behind(ledger.epochs.flushed());
      if (found.behind.isEmpty()) {
        holdings.values().forEach(holding -> tidy(holding, found.of(holding.held.epoch())));
      }
    }
  }

  private Map<Long, Holding> holdings() {
    Round round = ledger.round();
    Map<Long, Holding> holdings = new HashMap<>();
    for (Shard shard : round.shards()) {
      ShardState state = round.states().get(shard.index);
      state.held().forEach(held -> holdings.put(held.epoch(), new Holding(shard, state, held)));
    }
    return holdings;
  }

  private void catchUp(long epoch, long batches, StoredEpoch stored, @Nullable Holding holding) {
    if (holding == null) {
      giveUp(epoch, batches, "Redis has it no more");
    } else if (ledger.steward() || stored.batches() >= holding.held.flushedBatches()) {
      log.warn("Cassandra has lost spend that was flushed. It is being written again from Redis");
      Optional<String> lacking = rewrite(holding, batches, stored.copied());
      if (lacking.isPresent() || holding.held.batches() < batches) {
        giveUp(epoch, batches, lacking.orElse("Redis has only a part of it"));
      } else if (stored.sinceFlush().orElse(holding.held.age()).compareTo(QUARTERS_KEPT_FOR) > 0) {
        giveUp(epoch, batches, "Redis has its totals, but the days of only the last two");
      } else {
        writer.noteRewritten(new Series(site, epoch), batches);
        log.warn("Cassandra has all that spend again");
      }
    }
  }

  private void giveUp(long epoch, long batches, String why) {
    // The steward may have mended it, and dropped it from Redis, since the comparison.
    if (ledger.connected() && !behind(Map.of(epoch, batches)).behind.isEmpty()) {
      listener.lost(
          "Cassandra has lost spend of site %s that was flushed, and %s".formatted(site, why));
      writer.noteRewritten(new Series(site, epoch), batches);
    }
  }

  private void tidy(Holding holding, StoredEpoch stored) {
    long epoch = holding.held.epoch();
    if (!holding.state.settled()) {
      return;
    }
    if (stored.copied()) {
      log.info(
          "The ledger's rows in Cassandra have been copied, so their epoch is written again and ended");
      // Without the right to scan, the flushes' own reading back has to do.
      Optional<String> unused = rewrite(holding, stored.batches(), true);
    }
    if (!holding.live()) {
      new EpochScan(ledger.redis, holding.shard, new Series(site, epoch)).drop();
    } else if (stored.copied()) {
      ledger.maintain(ShardChecks.Order.CUT, Set.of(epoch));
    }
  }

  /** Returns why that could not be done. */
  private Optional<String> rewrite(Holding holding, long batches, boolean copied) {
    Series series = new Series(site, holding.held.epoch());
    if (holding.shard.replayable) {
      Futures.await(offsets.grant(series));
      if (Futures.await(offsets.read(site)).flushing() != series.epoch()) {
        return Optional.of("another epoch may have read the same records from Kafka");
      }
    }
    EpochScan scan = new EpochScan(ledger.redis, holding.shard, series);
    try {
      Map<String, Long> reached =
          scan.forEachSums(sums -> Futures.await(store.write(sums, copied)));
      if (holding.shard.replayable) {
        Futures.await(
            offsets.commit(series, batches, new EpochSummary(series.epoch()).pack(), reached));
      } else {
        scan.forEachSeen(ranges -> writer.writeSeen(series, batches, ranges, copied));
      }
    } catch (EpochScan.Denied e) {
      return Optional.of(
          "Redis' user lacks +hscan or +scan, with which it could have been written again");
    }
    repairs.increment();
    return Optional.empty();
  }

  private void noteEnded(Comparison found, Map<Long, Holding> holdings) {
    Map<Long, Long> now =
        Map.copyOf(
            Maps.transformValues(
                Maps.filterKeys(found.stored, epoch -> !holdings.containsKey(epoch)),
                StoredEpoch::batches));
    boolean young = ledger.states().stream().anyMatch(state -> state.age().compareTo(YOUNG) < 0);
    if (!now.equals(ended.orElse(young ? Map.of() : now))) {
      listener.epochEnded();
    }
    ended = Optional.of(now);
  }
}

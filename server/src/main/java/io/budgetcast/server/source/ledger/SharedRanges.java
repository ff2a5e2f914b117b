package io.budgetcast.server.source.ledger;

import com.google.common.hash.HashCode;
import com.google.common.hash.Hashing;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.ledger.Dataset;
import io.budgetcast.server.ledger.GapDetector;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.source.Freshness;
import io.budgetcast.server.source.RangeReader;
import io.budgetcast.server.source.RangeRows;
import io.budgetcast.server.source.RangeSource;
import io.budgetcast.server.source.ReadContext;
import io.budgetcast.server.source.StoredAd;
import io.budgetcast.server.source.Sums;
import io.budgetcast.server.store.RangeStore;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.store.TokenRange;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.RecentMaximum;
import it.unimi.dsi.fastutil.longs.Long2ObjectMap;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Lets the replicas of a site share the sweep, a range at a time, as {@link SharedReads} does for
 * single ads. If Redis fails, each replica reads for itself.
 */
final class SharedRanges implements RangeSource {
  private static final long SHORTEST_LEASE = Duration.ofSeconds(2).toNanos();

  /** A read by this replica, and a hash of the rows that it gave. */
  private record OwnRead(long readAt, HashCode rows) {}

  private final LedgerSource source;
  private final RangeReader reader;
  private final Map<TokenRange, OwnRead> ownReads = new ConcurrentHashMap<>();

  // Both are guarded by this.
  private final RecentMaximum slowest = new RecentMaximum();
  private final Map<TokenRange, Long> waitingSince = new HashMap<>();

  SharedRanges(LedgerSource source, RangeReader reader) {
    this.source = source;
    this.reader = reader;
  }

  @Override
  public ReadContext context() {
    Set<Long> epochs = source.ledger.readableEpochs();
    return new ReadContext(source.reader.context(epochs), epochs);
  }

  @Override
  public Freshness freshness(long readAt) {
    GapDetector.Coverage coverage = source.ledger.gaps.coverage();
    Freshness.Basis basis = source.basis();
    Freshness.Pushed pushed;
    if (readAt - coverage.gapFreeSince() < 0) {
      pushed = Freshness.Pushed.SOME_SPEND;
    } else if (basis == Freshness.Basis.LEDGER && coverage.isCurrent(source.ticker.nanos())) {
      pushed = Freshness.Pushed.EVERYTHING;
    } else {
      // A confirmation that is only late, as after a pause of the collector, wakes nobody. It ends
      // in the next one, in a gap, or in staleness.
      pushed = Freshness.Pushed.LEDGER_SPEND;
    }
    return new Freshness(
        basis,
        pushed,
        readAt,
        readAt,
        coverage.confirmedAt(),
        source.countedUntil(),
        OptionalLong.empty());
  }

  /**
   * The others would go on with the old budgets until their own turn, and reopen ads in engines
   * that move.
   */
  @Override
  public void foundChanged(long[] adIds) {
    CompletionStage<Boolean> unused = source.announce(adIds);
  }

  @Override
  public Optional<RangeRows> read(
      RangeStore store, TokenRange range, long since, @Nullable RangeRows before) {
    source
        .datasets
        .incomplete()
        .ifPresent(
            why -> {
              throw Refusal.unavailable(why);
            });
    // Taken first: a read from before an epoch could be read may lack its forerunner's end.
    ReadContext context = context();
    // Replicas in different contexts cannot use each other's rows, so each context has its own key.
    String key =
        "range:"
            + Long.toHexString(context.id())
            + ":"
            + Long.toHexString(range.start())
            + ":"
            + Long.toHexString(range.end());
    long sentAt = source.ticker.nanos();
    long lease = lease(sentAt);
    SharedReads.Lease answer;
    try {
      answer = Futures.await(source.shared.leaseLarge(key, sentAt - since, lease));
    } catch (CompletionException redisFailed) {
      return Optional.of(readCassandra(store, range, context, before));
    }
    Optional<RangeRows> shared =
        RangeRows.unpack(answer.value(), context, sentAt - answer.ageNanos())
            .filter(rows -> rows.readAt() - since >= 0);
    if (waits(range, shared.isEmpty() && !answer.granted(), sentAt, lease)) {
      return Optional.empty();
    } else if (shared.isPresent()) {
      return shared;
    }
    byte[] packed = {};
    try {
      RangeRows rows = readCassandra(store, range, context, before);
      packed = rows.packed().toByteArray();
      return Optional.of(rows);
    } finally {
      source.shared.share(key, answer.token(), packed);
    }
  }

  private synchronized long lease(long now) {
    return Math.max(SHORTEST_LEASE, 2 * slowest.get(now));
  }

  /**
   * A replica that others keep beating to the lease, without a result, reads for itself in the end.
   */
  private synchronized boolean waits(
      TokenRange range, boolean heldElsewhere, long now, long lease) {
    if (heldElsewhere && now - waitingSince.computeIfAbsent(range, unused -> now) <= lease) {
      return true;
    }
    waitingSince.remove(range);
    return false;
  }

  private RangeRows readCassandra(
      RangeStore store, TokenRange range, ReadContext context, @Nullable RangeRows before) {
    RangeRows rows =
        reader.read(
            store,
            range,
            context,
            (adIds, dayOf) ->
                Optional.ofNullable(before)
                    .filter(held -> holdsFinalSums(held, range, context))
                    .flatMap(held -> sumsIn(held, adIds, dayOf))
                    .orElseGet(
                        () -> source.reader.readRange(store, range, dayOf, context.liveEpochs())));
    ownReads.put(range, new OwnRead(rows.readAt(), hash(rows)));
    long now = source.ticker.nanos();
    synchronized (this) {
      slowest.add(now - rows.readAt(), now);
    }
    return rows;
  }

  /**
   * With one site, the sweep needs only the sums of ended epochs. They change only by a late flush,
   * which breaks the coverage. So most passes need not read the ledger's tables. Another replica
   * may have yet to notice such a flush, so its rows do only if they equal this one's.
   */
  private boolean holdsFinalSums(RangeRows rows, TokenRange range, ReadContext context) {
    OwnRead own = ownReads.get(range);
    List<Dataset> counted = source.datasets.counted();
    return counted.size() == 1
        && counted.get(0).inherited().isEmpty()
        && rows.context().id() == context.id()
        && own != null
        && own.readAt() - source.ledger.gaps.coverage().gapFreeSince() >= 0
        && own.rows().equals(hash(rows));
  }

  private static HashCode hash(RangeRows rows) {
    return Hashing.murmur3_128().hashBytes(rows.packed().toByteArray());
  }

  /** Empty if the rows lack one of the ads, or have its spend split by another day. */
  private static Optional<Long2ObjectMap<Map<Series, Sums>>> sumsIn(
      RangeRows rows, long[] adIds, LongFunction<@Nullable Day> dayOf) {
    Long2ObjectMap<Map<Series, Sums>> sums = new Long2ObjectOpenHashMap<>();
    for (long adId : adIds) {
      StoredAd held = rows.find(adId);
      if (held == null
          || !held.reading().row().needsSpend()
          || !Objects.equals(StoredAd.dayOf(held.reading()), dayOf.apply(adId))) {
        return Optional.empty();
      }
      if (!held.sums().isEmpty()) {
        sums.put(adId, held.sums());
      }
    }
    return Optional.of(sums);
  }
}

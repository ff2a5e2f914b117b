package io.budgetcast.server.source.ledger;

import io.budgetcast.server.ledger.GapDetector;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.source.Freshness;
import io.budgetcast.server.source.RangeReader;
import io.budgetcast.server.source.RangeRows;
import io.budgetcast.server.source.RangeSource;
import io.budgetcast.server.source.ReadContext;
import io.budgetcast.server.store.RangeStore;
import io.budgetcast.server.store.TokenRange;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.RecentMaximum;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;

/**
 * Lets the replicas of a site share the sweep, a range at a time, as {@link SharedReads} does for
 * single ads. If Redis fails, each replica reads for itself.
 */
final class SharedRanges implements RangeSource {
  private static final long SHORTEST_LEASE = Duration.ofSeconds(2).toNanos();

  private final LedgerSource source;
  private final RangeReader reader;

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
    Freshness.Pushed pushed =
        basis == Freshness.Basis.LEDGER
            ? Freshness.Pushed.EVERYTHING
            : Freshness.Pushed.LEDGER_SPEND;
    boolean unbroken =
        readAt - coverage.gapFreeSince() >= 0 && coverage.isCurrent(source.ticker.nanos());
    return new Freshness(
        basis,
        unbroken ? pushed : Freshness.Pushed.SOME_SPEND,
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
  public Optional<RangeRows> read(RangeStore store, TokenRange range, long since) {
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
      return Optional.of(readCassandra(store, range, context));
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
      RangeRows rows = readCassandra(store, range, context);
      packed = rows.packed();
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

  private RangeRows readCassandra(RangeStore store, TokenRange range, ReadContext context) {
    RangeRows rows =
        reader.read(
            store,
            range,
            context,
            dayOf -> source.reader.readRange(store, range, dayOf, context.liveEpochs()));
    long now = source.ticker.nanos();
    synchronized (this) {
      slowest.add(now - rows.readAt(), now);
    }
    return rows;
  }
}

package io.budgetcast.server.ledger;

import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.time.Futures;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.function.BooleanSupplier;

/**
 * Empties the queues into Cassandra.
 *
 * <p>A batch is flushed only when each other site has it, or has a handoff of it waiting in
 * Cassandra. So a site that is away holds nothing up, and whatever this site's dataset has will
 * reach the others even if this site never runs again.
 *
 * <p>While Cassandra is away, a long queue is folded: its entries are replaced by their summary,
 * which grows with ads and not with events.
 */
public final class Flusher {
  /** The name of this consumer. The others are sites. */
  public static final String CASSANDRA = "cassandra";

  /** A queue is folded when it takes this part of the backlog's limit, */
  private static final int FOLD_AT_ONE_IN = 64;

  /** unless it is too short to gain by that. */
  private static final long SHORTEST_FOLD_BYTES = 32 << 10;

  private final Ledger ledger;
  private final String site;
  private final SummaryWriter writer;
  private final OffsetStore offsets;
  private final Repair repair;
  private final OtherSites others;
  private final Map<Integer, Long> endAtLastTurn = new HashMap<>();

  public Flusher(
      Ledger ledger,
      String site,
      SummaryWriter writer,
      OffsetStore offsets,
      Repair repair,
      OtherSites others) {
    this.repair = repair;
    this.offsets = offsets;
    this.ledger = ledger;
    this.site = site;
    this.writer = writer;
    this.others = others;
  }

  /** The worker whose turns flush; there must be only one. */
  public QueueWorker worker(Duration pause, MeterRegistry registry) {
    return new QueueWorker(ledger, CASSANDRA, pause, this::takeTurn, registry);
  }

  private void takeTurn(ShardQueue queue, ShardQueue.View view, BooleanSupplier renew) {
    long began = ledger.clock().epochMillis();
    // A site has had a whole turn to take what was there at the last one.
    long due = Objects.requireNonNullElse(endAtLastTurn.put(queue.shard.index, view.end()), 0L);
    try {
      if (flush(queue, view, due, renew) && ledger.countedUntil().isEmpty()) {
        others.flushed(queue.shard.index, began, view.newestMillis(), view.recent());
      }
    } catch (CompletionException | Refusal e) {
      (queue.shard.replayable ? Optional.of(List.<OtherSites.Destination>of()) : others.lastRead())
          .ifPresent(destinations -> fold(queue, destinations));
      throw e;
    }
  }

  /** Flushes all that a shard holds, whoever has its lease. It blocks. */
  void flushNow(ShardQueue queue) {
    queue
        .snapshot()
        .ifPresent(
            view -> {
              boolean unused = flush(queue, view, view.end(), () -> true);
            });
  }

  /** A site that has not been sent everything up to {@code due} gets handoffs. */
  private boolean flush(ShardQueue queue, ShardQueue.View view, long due, BooleanSupplier renew) {
    if (view.end() == view.trimmed() && view.foldedBytes() == 0) {
      return true;
    }
    if (view.foldedBytes() > 0 && !queue.unfold(view, this::write)) {
      return false;
    }
    // Each site reads Kafka for itself.
    List<OtherSites.Destination> destinations = queue.shard.replayable ? List.of() : others.read();
    long end = view.end();
    for (OtherSites.Destination other : destinations) {
      long sent = view.place(other.site()).bytes();

      if (other.forwarded() && sent >= due) {
        end = Math.min(end, sent);
      } else if (!deliver(
          queue, view, other.site(), view.end(), others.handoffsFor(other.site()), renew)) {
        return false;
      }
    }
    boolean whole = deliver(queue, view, CASSANDRA, end, new SummarySink(this::write), renew);
    queue.trim(names(destinations));
    return whole;
  }

  private static boolean deliver(
      ShardQueue queue,
      ShardQueue.View view,
      String consumer,
      long end,
      BatchSink sink,
      BooleanSupplier renew) {
    return queue.drain(
        view,
        consumer,
        end,
        sink,
        place -> queue.confirm(view, consumer, place) && renew.getAsBoolean());
  }

  /** Other sites need the batches themselves, so only what they all have can be folded. */
  private void fold(ShardQueue queue, List<OtherSites.Destination> destinations) {
    ShardQueue.View view = queue.snapshot().orElseThrow(Shard::beingSetUp);
    long end = view.end();
    for (OtherSites.Destination other : destinations) {
      end = Math.min(end, view.place(other.site()).bytes());
    }
    if (end - view.place(CASSANDRA).bytes()
        >= Math.max(SHORTEST_FOLD_BYTES, ledger.backlogLimit.value() / FOLD_AT_ONE_IN)) {
      List<byte[]> summaries = new ArrayList<>();
      boolean unused =
          queue.drain(
              view,
              CASSANDRA,
              end,
              new SummarySink(summary -> summaries.add(summary.pack())),
              place -> {
                boolean kept = queue.fold(view, place, summaries);
                summaries.clear();
                return kept;
              });
    }
    queue.trim(names(destinations));
  }

  /** Writes one epoch's entries that Redis may have lost. It blocks. */
  void rescue(List<CountedBatch> copies) {
    // The copies may not reach back to a flush that was cut short, whose note theirs would replace.
    writer.finish(new Series(site, copies.get(0).epoch()));
    for (OtherSites.Destination other : others.read()) {
      others.handoffsFor(other.site()).deliverAll(copies);
    }
    new SummarySink(this::write).deliverAll(copies);
  }

  private void write(EpochSummary summary) {
    repair.checkFlush(summary.epoch);
    if (Series.isReplayable(summary.epoch)
        && !Futures.await(
            offsets.commit(
                new Series(site, summary.epoch),
                summary.batches(),
                summary.pack(),
                summary.offsets()))) {
      // Another epoch has read these records again. This one cannot go on from them either.
      ledger.maintain(ShardChecks.Order.CUT, Set.of(summary.epoch));
      return;
    }
    writer.write(site, summary);
  }

  private static List<String> names(List<OtherSites.Destination> destinations) {
    return destinations.stream().map(OtherSites.Destination::site).toList();
  }
}

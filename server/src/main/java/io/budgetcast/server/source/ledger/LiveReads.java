package io.budgetcast.server.source.ledger;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import io.budgetcast.server.budget.Day;
import io.budgetcast.server.ledger.Datasets;
import io.budgetcast.server.ledger.Ledger;
import io.budgetcast.server.ledger.Shard;
import io.budgetcast.server.store.Quarters;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * Reads ads' spend from Redis, alone or in groups. A group is whatever has gathered while the last
 * ones were under way. The queue is bounded by the computers, which have one read each.
 */
final class LiveReads {
  /**
   * Redis does nothing else during a script, which looks every ad up in each of the day's quarters.
   */
  private static final int MOST_ADS = 256;

  private static final int GROUPS_AT_ONCE = 2;

  /** Both quarters are included. */
  record Span(int firstQuarter, int lastQuarter, Set<Long> epochs) {
    /** That day and all that is later, or without a day the total alone. */
    static Span of(@Nullable Day day, Set<Long> epochs) {
      return day == null
          ? new Span(1, 0, epochs)
          : new Span(Quarters.at(day.start()), Integer.MAX_VALUE, epochs);
    }
  }

  private record Waiting(long adId, CompletableFuture<List<Shard.Snapshot>> result) {}

  private record Group(Span span, List<Waiting> ads) {}

  private final Ledger ledger;
  private final Datasets datasets;
  private final Map<Span, Queue<Waiting>> queues = new LinkedHashMap<>();
  private int underWay;
  private boolean sending;

  LiveReads(Ledger ledger, Datasets datasets) {
    this.ledger = ledger;
    this.datasets = datasets;
  }

  CompletionStage<List<Shard.Snapshot>> alone(long adId, Span span) {
    return read(new long[] {adId}, span).thenApply(each -> each.get(0));
  }

  CompletionStage<List<Shard.Snapshot>> inGroup(long adId, Span span) {
    Waiting waiting = new Waiting(adId, new CompletableFuture<>());
    synchronized (this) {
      queues.computeIfAbsent(span, unused -> new ArrayDeque<>()).add(waiting);
    }
    send();
    return waiting.result();
  }

  /** One thread sends at a time, so reads that fail at once loop here instead of recursing. */
  private void send() {
    synchronized (this) {
      if (sending) {
        return;
      }
      sending = true;
    }
    for (Group group = next(); group != null; group = next()) {
      List<Waiting> ads = group.ads();
      read(ads.stream().mapToLong(Waiting::adId).toArray(), group.span())
          .whenComplete(
              (snapshots, failure) -> {
                synchronized (this) {
                  underWay--;
                }
                send();
                for (int i = 0; i < ads.size(); i++) {
                  if (failure == null) {
                    ads.get(i).result().complete(snapshots.get(i));
                  } else {
                    ads.get(i).result().completeExceptionally(failure);
                  }
                }
              });
    }
  }

  private synchronized @Nullable Group next() {
    if (underWay == GROUPS_AT_ONCE || queues.isEmpty()) {
      sending = false;
      return null;
    }
    Span span = queues.keySet().iterator().next();
    Queue<Waiting> queue = Objects.requireNonNull(queues.remove(span));
    List<Waiting> ads = new ArrayList<>();
    while (ads.size() < MOST_ADS && !queue.isEmpty()) {
      ads.add(queue.remove());
    }
    if (!queue.isEmpty()) {
      queues.put(span, queue);
    }
    underWay++;
    return new Group(span, ads);
  }

  /**
   * On another site's dataset, this site's Redis is used if it answers, and not missed if it does
   * not.
   */
  private CompletionStage<List<List<Shard.Snapshot>>> read(long[] adIds, Span span) {
    return ledger
        .read(adIds, span.firstQuarter(), span.lastQuarter(), span.epochs())
        .exceptionallyCompose(
            failure ->
                datasets.onOwn()
                    ? failedFuture(failure)
                    : completedFuture(Collections.nCopies(adIds.length, List.of())));
  }
}

package io.budgetcast.server.site;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import io.budgetcast.server.ingest.BatchRules;
import io.budgetcast.server.ledger.Batch;
import io.budgetcast.server.ledger.BatchCounter;
import io.budgetcast.server.ledger.NameTaken;
import io.budgetcast.server.ledger.SumOverflow;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.RosterEntry;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.ForwardSpendRequest;
import io.budgetcast.v1.ForwardedBatch;
import io.budgetcast.v1.SpendEvent;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.Collections;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Counts the batches of other sites, whether they are sent here or wait as handoffs in Cassandra.
 */
public final class Inbox {
  private static final int MOST_RECENT_SECONDS = 100;

  private static final Logger log = LoggerFactory.getLogger(Inbox.class);

  private final String site;
  private final Membership membership;
  private final BatchCounter counter;
  private final HandoffCollector handoffs;
  private volatile long waiting;

  public Inbox(
      String site,
      Membership membership,
      BatchCounter counter,
      HandoffCollector handoffs,
      MeterRegistry registry) {
    this.site = site;
    this.membership = membership;
    this.counter = counter;
    this.handoffs = handoffs;

    Gauge.builder("budgetcast.site.parcels.waiting", () -> waiting)
        .description(
            "Handoffs of other sites' batches that this site has yet to count, on the replica that counts them")
        .register(registry);
  }

  public CompletionStage<Void> receive(ForwardSpendRequest request) {
    if (!request.getSite().equals(site)) {
      throw Wire.invalid("this is site " + site + "; mend budgetcast.site.peers at the sender");
    }
    Roster roster =
        membership
            .roster()
            .orElseThrow(() -> Refusal.unavailable(membership.incomplete().orElse("try again")));
    // Before the roster is used, since joining changes what it says is inherited.
    if (roster.of(site).standing() != RosterEntry.Standing.MEMBER) {
      throw Refusal.unavailable("site " + site + " is still joining");
    }
    Map<Long, String> inherited = roster.of(site).inherited();

    return Futures.all(
            request.getBatchesList().stream()
                .filter(batch -> !inherited.containsKey(batch.getEpoch()))
                .toList(),
            this::count)
        .thenAccept(all -> {});
  }

  /** The sender has checked the times, and a batch may have waited for any length of time since. */
  private CompletionStage<Boolean> count(ForwardedBatch given) {
    BatchRules.checkName(given.getSource(), given.getSequence());
    Batch batch = new Batch(given.getSumsCount());
    for (SpendEvent sum : given.getSumsList()) {
      if (sum.getMicros() < 0
          || sum.getOccurredAtMillis() < 0
          || !batch.add(sum.getAdId(), sum.getMicros(), sum.getOccurredAtMillis())) {
        throw Wire.invalid(
            "ad " + sum.getAdId() + " has an amount or time that no site would forward");
      }
    }
    if (given.getRecentEventsCount() > MOST_RECENT_SECONDS) {
      throw Wire.invalid("recent_events covers more than " + MOST_RECENT_SECONDS + " seconds");
    }
    return count(
        new Batch.Header(
            given.getSource(),
            given.getSequence(),
            given.getFingerprint(),
            true,
            given.getNewestEventMillis(),
            given.getRecentEventsMap()),
        batch);
  }

  /** What can never be counted here is left out, since refusing it would hold up all behind it. */
  private CompletionStage<Boolean> count(Batch.Header header, Batch batch) {
    return counter
        .count(header, batch)
        .exceptionallyCompose(
            failure -> {
              Throwable cause = Refusal.unwrap(failure);
              if (cause instanceof SumOverflow overflow) {
                log.error("Left an ad out of another site's batch: {}", overflow.getMessage());
                batch.remove(overflow.adId());
                return count(header, batch);
              }
              if (cause instanceof NameTaken) {
                log.error(
                    "Left out another site's batch from {}: {}",
                    header.source(),
                    cause.getMessage());
                return completedFuture(true);
              }
              return failedFuture(failure);
            });
  }

  /**
   * Counts the handoffs that are waiting now, and returns whether that was all of them. It blocks.
   */
  boolean collect(Set<Long> liveEpochs) {
    // An heir posts its batches here until this site has ended the epochs that it inherited.
    waiting =
        handoffs.collect(
            () -> Collections.disjoint(liveEpochs, membership.refresh().inherited()),
            handoff -> Futures.await(receive(handoff)));
    return waiting == 0;
  }

  void discardHandoffs() {
    handoffs.discard();
  }

  /** Another replica collects from now on. */
  void leaveToOthers() {
    waiting = 0;
  }
}

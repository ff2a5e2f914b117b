package io.budgetcast.server.grpc;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import io.budgetcast.server.access.Role;
import io.budgetcast.server.dispatch.Refusal;
import io.budgetcast.server.dispatch.Stages;
import io.budgetcast.server.ledger.Batch;
import io.budgetcast.server.ledger.SumOverflow;
import io.budgetcast.server.site.Selection;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.ForwardSpendRequest;
import io.budgetcast.v1.ForwardSpendResponse;
import io.budgetcast.v1.ForwardedBatch;
import io.budgetcast.v1.PinDatasetRequest;
import io.budgetcast.v1.PinDatasetResponse;
import io.budgetcast.v1.SiteServiceGrpc;
import io.budgetcast.v1.SpendEvent;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes the batches that other sites forward, and an operator's pin. */
public final class SiteService {
  private static final int MOST_RECENT_SECONDS = 100;
  private static final Logger log = LoggerFactory.getLogger(SiteService.class);

  private final SpendService spend;
  private final @Nullable Selection selection;

  public SiteService(SpendService spend, @Nullable Selection selection) {
    this.spend = spend;
    this.selection = selection;
  }

  public void addTo(Router router) {
    router.unary(
        SiteServiceGrpc.getForwardSpendMethod(),
        Router.Guard.of(Role.SPEND),
        request -> spend.limited(() -> forward(request)));
    router.unary(SiteServiceGrpc.getPinDatasetMethod(), Router.Guard.of(Role.ADMIN), this::pin);
  }

  private Selection selection() {
    if (selection == null) {
      throw new Refusal(
          Refusal.Kind.NOT_CONFIGURED,
          "sites need Redis; set budgetcast.redis.uri (BUDGETCAST_REDIS)");
    }
    return selection;
  }

  private CompletionStage<ForwardSpendResponse> forward(ForwardSpendRequest request) {
    if (!request.getSite().equals(selection().own())) {
      throw Wire.invalid(
          "this is site " + selection().own() + "; mend budgetcast.site.peers at the sender");
    }
    return Stages.all(request.getBatchesList(), this::count)
        .thenApply(all -> ForwardSpendResponse.getDefaultInstance());
  }

  /**
   * The sender has checked the times, and a batch may have waited there for any length of time
   * since.
   */
  private CompletionStage<Boolean> count(ForwardedBatch given) {
    SpendService.checkName(given.getSource(), given.getSequence());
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
    Batch.Header header =
        new Batch.Header(
            given.getSource(),
            given.getSequence(),
            true,
            given.getNewestEventMillis(),
            given.getRecentEventsMap());
    return spend
        .ledger()
        .record(header, batch)
        .exceptionallyCompose(
            failure -> {
              if (!(Refusal.unwrap(failure) instanceof SumOverflow overflow)) {
                return failedFuture(failure);
              }
              // It can never be counted here, and refusing it would hold up all the batches behind
              // it.
              log.error(
                  "Left out a forwarded batch, number {}: {}",
                  Long.toUnsignedString(given.getSequence()),
                  overflow.getMessage());
              return completedFuture(false);
            });
  }

  private CompletionStage<PinDatasetResponse> pin(PinDatasetRequest request) {
    try {
      return selection()
          .pin(request.getSite())
          .thenApply(done -> PinDatasetResponse.getDefaultInstance());
    } catch (IllegalArgumentException e) {
      throw Wire.invalid(String.valueOf(e.getMessage()));
    }
  }
}

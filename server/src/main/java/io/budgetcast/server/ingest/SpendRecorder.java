package io.budgetcast.server.ingest;

import io.budgetcast.server.ledger.Batch;
import io.budgetcast.server.ledger.BatchCounter;
import io.budgetcast.server.ledger.NameTaken;
import io.budgetcast.server.ledger.SumOverflow;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.BadEvent;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.RecordSpendResponse;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;

/** Answers a tracker's batch: counted, counted before, or refused with the cause. */
public final class SpendRecorder {
  private final BatchCounter counter;
  private final Limit eventsPerBatch;
  private final Ticker replicaClock;
  private final Ticker ledgerClock;

  public SpendRecorder(
      BatchCounter counter, Limit eventsPerBatch, Ticker replicaClock, Ticker ledgerClock) {
    this.counter = counter;
    this.eventsPerBatch = eventsPerBatch;
    this.replicaClock = replicaClock;
    this.ledgerClock = ledgerClock;
  }

  public CompletionStage<RecordSpendResponse> record(RecordSpendRequest request) {
    BatchRules.checkName(request.getSource(), request.getSequence());
    return attempt(request)
        .exceptionally(
            failure -> {
              Throwable cause = Refusal.unwrap(failure);
              if (cause instanceof SumOverflow over) {
                return refuse(
                    request, BatchRules.overflowing(request, over.adId(), over.totalBefore()));
              }
              throw cause instanceof NameTaken
                  ? Wire.invalid(cause.getMessage() + "; nothing was counted")
                  : new CompletionException(cause);
            });
  }

  private CompletionStage<RecordSpendResponse> attempt(RecordSpendRequest request) {
    if (request.getEventsCount() > eventsPerBatch.value()) {
      return unlessCounted(
          BatchRules.header(request, BatchRules.fingerprint(request), 0, Map.of()),
          () -> {
            throw eventsPerBatch.refuse("too many events in one batch");
          });
    }
    BatchRules.Checked checked =
        BatchRules.check(
            request,
            BatchRules.fingerprint(request),
            replicaClock.epochMillis(),
            ledgerClock.epochMillis());
    return checked.bad().isEmpty()
        ? counter.count(checked.header(), checked.batch()).thenApply(SpendRecorder::counted)
        : unlessCounted(checked.header(), () -> refuse(request, checked.bad()));
  }

  /** An earlier attempt may have counted, before its times grew too old or under other limits. */
  private CompletionStage<RecordSpendResponse> unlessCounted(
      Batch.Header header, Supplier<RecordSpendResponse> refusal) {
    return counter
        .noteRefusal(header)
        .thenApply(duplicate -> duplicate ? counted(true) : refusal.get());
  }

  private static RecordSpendResponse counted(boolean duplicate) {
    return RecordSpendResponse.newBuilder().setDuplicate(duplicate).build();
  }

  private static RecordSpendResponse refuse(RecordSpendRequest request, List<BadEvent> bad) {
    if (request.getListBadEvents()) {
      return RecordSpendResponse.newBuilder().addAllBadEvents(bad).build();
    }
    int index = bad.get(0).getIndex();
    throw Wire.invalid(
        "events["
            + index
            + "], ad "
            + request.getEvents(index).getAdId()
            + ": "
            + bad.get(0).getReason()
            + "; nothing was counted");
  }
}

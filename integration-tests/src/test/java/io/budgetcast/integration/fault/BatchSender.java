package io.budgetcast.integration.fault;

import io.budgetcast.client.Spend;
import io.budgetcast.client.SpendRefusedException;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.SpendEvent;
import io.budgetcast.v1.SpendServiceGrpc;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.time.Duration;
import java.util.EnumSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;

/** Sends batches, and writes each attempt into the journal. */
final class BatchSender {
  private static final Duration ATTEMPT_TIMEOUT = Duration.ofSeconds(3);

  /** Every batch is valid and every repeat is identical, so none of these answers is ever right. */
  private static final Set<Status.Code> REFUSALS =
      EnumSet.of(
          Status.Code.INVALID_ARGUMENT,
          Status.Code.ALREADY_EXISTS,
          Status.Code.FAILED_PRECONDITION,
          Status.Code.OUT_OF_RANGE);

  private final Journal journal;

  BatchSender(Journal journal) {
    this.journal = journal;
  }

  Attempt send(SentBatch batch, ReplicaId replica, ReplicaCalls calls) {
    RecordSpendRequest.Builder request =
        RecordSpendRequest.newBuilder().setSource(batch.source()).setSequence(batch.sequence());
    for (Spend event : batch.events()) {
      request.addEvents(
          SpendEvent.newBuilder()
              .setAdId(event.adId())
              .setMicros(event.micros())
              .setOccurredAtMillis(event.occurredAtMillis()));
    }
    long from = journal.now();
    Attempt.Outcome outcome = Attempt.Outcome.ACKNOWLEDGED;
    String answer;
    try {
      boolean duplicate =
          calls
              .call(SpendServiceGrpc.getRecordSpendMethod(), request.build(), ATTEMPT_TIMEOUT)
              .getDuplicate();
      answer = duplicate ? "duplicate" : "counted";
    } catch (StatusRuntimeException e) {
      outcome = Attempt.Outcome.FAILED;
      answer = String.valueOf(e.getMessage()).lines().findFirst().orElse("");
      if (REFUSALS.contains(e.getStatus().getCode())) {
        journal.fail("REFUSED: " + replica + " refused " + batch.name() + " with " + answer);
      }
    }
    Attempt attempt = new Attempt(replica, from, journal.now(), outcome, answer);
    journal.attempted(batch, attempt);
    return attempt;
  }

  /** Sends through the site's reporter, whose attempts are not seen, until {@code giveUp} holds. */
  void report(SentBatch batch, Site site, BooleanSupplier giveUp) {
    long from = journal.now();
    CompletableFuture<String> answer =
        site.reporter
            .send(batch.source(), batch.sequence(), batch.events())
            .handle((duplicate, failure) -> failure == null ? "" : failure.toString());
    CompletableFuture<Long> answeredAt = answer.thenApply(unused -> journal.now());
    while (!answeredAt.isDone() && !giveUp.getAsBoolean()) {
      Waiting.pause(50);
    }
    String failure = answer.getNow("no answer");
    if (failure.contains(SpendRefusedException.class.getName())) {
      journal.fail("REFUSED: " + site.name + " refused " + batch.name() + " with " + failure);
    }
    for (ReplicaId replica : ReplicaId.allOf(site.name)) {
      journal.attempted(
          batch,
          failure.isEmpty()
              ? new Attempt(replica, from, answeredAt.join(), Attempt.Outcome.REPORTED, "reported")
              : new Attempt(replica, from, journal.now(), Attempt.Outcome.FAILED, failure));
    }
  }
}

package io.budgetcast.client.internal;

import com.google.common.util.concurrent.Futures;
import com.google.common.util.concurrent.ListenableFuture;
import io.budgetcast.client.SpendRefusedException;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.dialer.Dialer;
import io.budgetcast.v1.BadEvent;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.RecordSpendResponse;
import io.budgetcast.v1.SpendServiceGrpc;
import io.grpc.ManagedChannel;
import io.grpc.Status;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * Delivers batches, a few at a time, and changes replica until each has an answer. It has one
 * thread.
 */
final class BatchSender {
  /** A batch, and the future of whether it was a duplicate. */
  static final class PendingBatch {
    RecordSpendRequest batch;
    final CompletableFuture<Boolean> result = new CompletableFuture<>();

    /** The events that the server has named as bad, and that the batch now leaves out. */
    final List<BadEvent> leftOut = new ArrayList<>();

    private final boolean evenIfEmpty;
    private @Nullable ListenableFuture<RecordSpendResponse> call;

    /** {@code evenIfEmpty} has a batch of none but bad events take its sequence all the same. */
    PendingBatch(RecordSpendRequest batch, boolean evenIfEmpty) {
      this.batch = batch;
      this.evenIfEmpty = evenIfEmpty;
    }

    /** Returns whether the batch is worth sending again without them. */
    private boolean leaveOut(List<BadEvent> bad) {
      leftOut.addAll(bad);
      batch =
          batch.toBuilder().addAllLeaveOut(bad.stream().map(BadEvent::getIndex).toList()).build();
      call = null;
      return evenIfEmpty || leftOut.size() < batch.getEventsCount();
    }

    private SpendRefusedException refusal() {
      BadEvent first = leftOut.get(0);
      return new SpendRefusedException(
          "INVALID_ARGUMENT: events["
              + first.getIndex()
              + "], ad "
              + batch.getEvents(first.getIndex()).getAdId()
              + ": "
              + first.getReason()
              + "; nothing was counted");
    }
  }

  private static final int MOST_UNDER_WAY = 4;
  private static final Duration CALL_TIMEOUT = Duration.ofSeconds(5);
  private static final long MOVE_EVERY = Duration.ofMinutes(5).toNanos();
  private static final HostLog log = HostLog.of(SpendReporter.class);

  private final Dialer dialer;
  private final Backoff backoff;
  private final Runnable onAnswer;
  private final List<PendingBatch> underWay = new ArrayList<>();
  private @Nullable ManagedChannel channel;
  private long dialAt = System.nanoTime();
  private volatile String lastFailure = "";

  BatchSender(Dialer dialer, Backoff backoff, Runnable onAnswer) {
    this.dialer = dialer;
    this.backoff = backoff;
    this.onAnswer = onAnswer;
  }

  boolean hasRoom() {
    return underWay.size() < MOST_UNDER_WAY;
  }

  void add(PendingBatch pending) {
    underWay.add(pending);
  }

  String lastFailure() {
    return lastFailure;
  }

  /** Takes the answers that have come. */
  void collect() {
    String setback = null;
    for (PendingBatch pending : List.copyOf(underWay)) {
      ListenableFuture<RecordSpendResponse> call = pending.call;
      if (call == null || !call.isDone()) {
        continue;
      }
      try {
        RecordSpendResponse response = Objects.requireNonNull(Futures.getDone(call));
        lastFailure = "";
        backoff.reset();
        dialer.succeeded();
        if (response.getBadEventsCount() == 0) {
          underWay.remove(pending);
          pending.result.complete(response.getDuplicate());
        } else if (!pending.leaveOut(response.getBadEventsList())) {
          underWay.remove(pending);
          pending.result.completeExceptionally(pending.refusal());
        }
      } catch (ExecutionException e) {
        Status status = Status.fromThrowable(e);
        if (isFinal(status)) {
          underWay.remove(pending);
          pending.result.completeExceptionally(
              new SpendRefusedException(Failure.of(status).text()));
        } else {
          setback = Failure.of(status).text();
        }
      }
    }
    // Last, since hanging up forgets the answers that have not been taken.
    if (setback != null) {
      failed(setback);
    }
  }

  /** Sends what is not under way, once it is time to try again. */
  void send() {
    if (underWay.stream().allMatch(pending -> pending.call != null)) {
      return;
    }
    if (System.nanoTime() - dialAt >= 0) {
      try {
        ManagedChannel fresh = dialer.dial();
        if (channel != null) {
          channel.shutdown();
        }
        channel = fresh;
        dialAt = System.nanoTime() + MOVE_EVERY;
      } catch (IOException | RuntimeException e) {
        failed(String.valueOf(e.getMessage()));
      }
    }
    for (PendingBatch pending : underWay) {
      if (pending.call == null && channel != null) {
        pending.call =
            SpendServiceGrpc.newFutureStub(channel)
                .withDeadlineAfter(CALL_TIMEOUT)
                .recordSpend(pending.batch);
        pending.call.addListener(onAnswer, Runnable::run);
      }
    }
  }

  /** Fails all that has no answer yet. */
  void stop(RuntimeException why) {
    hangUp();
    underWay.forEach(pending -> pending.result.completeExceptionally(why));
    underWay.clear();
  }

  /**
   * A missing setting or a refused token can be mended while the batch waits, so neither is final.
   */
  private static boolean isFinal(Status status) {
    return status.getCode() == Status.Code.INVALID_ARGUMENT
        || (status.getCode() == Status.Code.RESOURCE_EXHAUSTED
            && String.valueOf(status.getDescription())
                .matches(".*(limits\\.(events-per-batch|message-size)|gaps in its sequence).*"));
  }

  private void failed(String why) {
    if (lastFailure.isEmpty()) {
      log.warn("Cannot report spend to Budgetcast, and will try again: %s", why);
    }
    lastFailure = why;
    hangUp();
    dialAt = System.nanoTime() + backoff.nextNanos();
  }

  private void hangUp() {
    if (channel != null) {
      channel.shutdownNow();
      channel = null;
    }
    underWay.forEach(pending -> pending.call = null);
  }
}

package io.budgetcast.server.ingest;

import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.collect.Lists;
import io.budgetcast.server.ledger.Batch;
import io.budgetcast.server.ledger.BatchCounter;
import io.budgetcast.server.ledger.SumOverflow;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.v1.BadEvent;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.SpendEvent;
import io.budgetcast.v1.SpendEventOrBuilder;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletionStage;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Counts runs of a partition's events. A bad event is left out alone, since no tracker could send
 * the rest again.
 */
public final class RunRecorder {
  /**
   * What has become of a run.
   *
   * @param counted false if the partition's offset was not the expected one, so that nothing was
   * @param bad the events that were left out
   */
  public record Outcome(boolean counted, List<BadEvent> bad) {}

  private final BatchCounter counter;
  private final Ticker replicaClock;
  private final Ticker ledgerClock;

  public RunRecorder(BatchCounter counter, Ticker replicaClock, Ticker ledgerClock) {
    this.counter = counter;
    this.replicaClock = replicaClock;
    this.ledgerClock = ledgerClock;
  }

  /** Why the event would be left out of any run, if it would. */
  public @Nullable String problemWith(SpendEventOrBuilder event, long ledgerNow) {
    long millis = event.getOccurredAtMillis() == 0 ? ledgerNow : event.getOccurredAtMillis();
    // The replica's clock is read only for the few events that need it.
    return BatchRules.problemWith(event.getMicros(), millis, ledgerNow, ledgerNow) == null
        ? null
        : BatchRules.problemWith(event.getMicros(), millis, replicaClock.epochMillis(), ledgerNow);
  }

  /**
   * The events are those from the offset {@code stored}, or from the partition's start, up to
   * {@code next}.
   */
  public CompletionStage<Outcome> record(
      String source, OptionalLong stored, long next, List<SpendEvent> events) {
    return attempt(
        RecordSpendRequest.newBuilder()
            .setSource(source)
            .setSequence(next)
            .addAllEvents(events)
            .build(),
        stored,
        List.of());
  }

  private CompletionStage<Outcome> attempt(
      RecordSpendRequest run, OptionalLong stored, List<BadEvent> earlier) {
    BatchRules.Checked checked =
        BatchRules.check(
            run, Batch.NO_FINGERPRINT, replicaClock.epochMillis(), ledgerClock.epochMillis());
    List<BadEvent> bad = Stream.concat(earlier.stream(), checked.bad().stream()).toList();

    return counter
        .countOffsets(checked.header(), stored, checked.batch())
        .thenApply(moved -> new Outcome(!moved, bad))
        .exceptionallyCompose(
            failure -> {
              if (!(Refusal.unwrap(failure) instanceof SumOverflow over)) {
                return failedFuture(failure);
              }
              // An event that did not fit beside the culprit may fit without it.
              List<BadEvent> all = new ArrayList<>(earlier);
              checked.bad().stream()
                  .filter(event -> !event.getReason().equals(BatchRules.OVERFLOW))
                  .forEach(all::add);
              all.addAll(
                  BatchRules.overflowing(without(run, all), over.adId(), over.totalBefore()));
              return attempt(without(run, all), stored, all);
            });
  }

  private static RecordSpendRequest without(RecordSpendRequest run, List<BadEvent> bad) {
    return run.toBuilder()
        .clearLeaveOut()
        .addAllLeaveOut(Lists.transform(bad, BadEvent::getIndex))
        .build();
  }
}

package io.budgetcast.server.kafka.count;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import io.budgetcast.server.kafka.SetAside;
import io.budgetcast.server.ledger.Batch;
import io.budgetcast.server.ledger.BatchCounter;
import io.budgetcast.server.ledger.EventTimes;
import io.budgetcast.server.ledger.RunMetadata;
import io.budgetcast.server.ledger.SumOverflow;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * Counts runs in the ledger on a thread of its own, while the reader decodes the next. Its methods
 * are for the reader's thread.
 */
public final class RunCounter implements AutoCloseable {
  private record Sent(Run run, CompletionStage<RunMetadata.Outcome> outcome) {}

  private final BatchCounter counter;
  private final RepeatFilter filter;
  private final CreditQueue credits;
  private final SetAside setAside;
  private final RecordMeters meters;
  private final Ticker clock;
  private final Deque<Sent> unsettled = new ArrayDeque<>();

  private final ExecutorService thread =
      Executors.newSingleThreadExecutor(
          new ThreadFactoryBuilder()
              .setDaemon(true)
              .setNameFormat("budgetcast-kafka-runs")
              .build());

  /** At most one list of runs is being counted. */
  private CompletableFuture<?> counting = CompletableFuture.allOf();

  public RunCounter(
      BatchCounter counter,
      RepeatFilter filter,
      CreditQueue credits,
      SetAside setAside,
      RecordMeters meters,
      Ticker clock) {
    this.counter = counter;
    this.filter = filter;
    this.credits = credits;
    this.setAside = setAside;
    this.meters = meters;
    this.clock = clock;
  }

  /** Begins to count runs of different partitions, once the earlier ones have been settled. */
  public void send(List<Run> runs) {
    settle();
    counting = CompletableFuture.runAsync(() -> count(runs), thread);
  }

  /** Whether {@link #settle} would return at once. */
  public boolean isIdle() {
    return counting.isDone();
  }

  /**
   * Waits until each run has counted or is known to be out of date. If a store has failed it
   * throws, and the runs may have counted or not.
   */
  public void settle() {
    CompletableFuture<?> last = counting;
    counting = CompletableFuture.allOf();
    Futures.await(last);
  }

  /** The same for a reader that will ask the ledger what has counted. */
  public void abandon() {
    counting = counting.exceptionally(failure -> null);
    settle();
  }

  /** Keeps up with the ids that other replicas count. Call it a few times a second. */
  public void catchUp() {
    settle();
    filter.catchUp();
    filter.tidy();
  }

  private void count(List<Run> runs) {
    try {
      filter.catchUp();
      dispatchAll(runs);
      awaitAll();
    } finally {
      unsettled.forEach(sent -> filter.doubt(sent.run()));
      unsettled.clear();
    }
  }

  private void dispatchAll(List<Run> runs) {
    for (Run run : runs) {
      // Before the run, since its records are not read again once it has counted.
      credits.add(run.partition, run.events.credits);
      filter.admit(run);
      if (!run.repeats.isEmpty() && !unsettled.isEmpty()) {
        // An event may be dropped only for one that has counted, and not for one on its way.
        filter.takeBack(run);
        awaitAll();
        filter.admit(run);
      }
      dispatch(run);
    }
  }

  private void dispatch(Run run) {
    EventTimes times = new EventTimes(clock.epochMillis());
    Batch batch = run.batch(times);
    unsettled.add(
        new Sent(
            run,
            counter.countRun(
                times.header(run.source, run.end(), Batch.NO_FINGERPRINT),
                run.stored,
                batch,
                new RunMetadata(run.leaderEpoch, filter.ids(run)))));
  }

  private void awaitAll() {
    Deque<Run> clashed = new ArrayDeque<>();
    while (!unsettled.isEmpty() || !clashed.isEmpty()) {
      if (unsettled.isEmpty()) {
        filter.catchUp();
        filter.admit(clashed.element());
        dispatch(clashed.remove());
      }
      Run run = unsettled.element().run();
      try {
        RunMetadata.Outcome outcome = Futures.await(unsettled.element().outcome());
        if (outcome == RunMetadata.Outcome.COUNTED) {
          account(run);
        } else {
          filter.takeBack(run);
          if (outcome == RunMetadata.Outcome.CLASH) {
            clashed.add(run);
          }
        }
      } catch (CompletionException e) {
        if (!(Refusal.unwrap(e) instanceof SumOverflow overflow)) {
          throw e;
        }
        run.leaveOut(overflow);
        dispatch(run);
      }
      unsettled.remove();
    }
  }

  private void account(Run run) {
    run.markCounted();
    run.overflowing.or(run.unbatched);
    run.overflowing.andNot(run.repeats);
    run.overflowing.stream()
        .forEach(at -> setAside.add(run.partition, run.events.offset(at), SumOverflow.REASON));
    meters.add(run);
  }

  @Override
  public void close() {
    thread.shutdownNow();
  }
}

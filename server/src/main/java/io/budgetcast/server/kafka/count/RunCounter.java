package io.budgetcast.server.kafka.count;

import io.budgetcast.server.kafka.SetAside;
import io.budgetcast.server.ledger.Batch;
import io.budgetcast.server.ledger.BatchCounter;
import io.budgetcast.server.ledger.EventTimes;
import io.budgetcast.server.ledger.RunNotes;
import io.budgetcast.server.ledger.SumOverflow;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;

/**
 * Sends runs to the ledger, and lets the reader go on while Redis counts them. It is for the
 * reader's thread. Its methods throw if a store fails; call {@link #abandon} then.
 */
public final class RunCounter {
  private record Sent(Run run, CompletionStage<RunNotes.Outcome> outcome) {}

  private final BatchCounter counter;
  private final RepeatFilter filter;
  private final CreditQueue credits;
  private final SetAside setAside;
  private final RecordMeters meters;
  private final Ticker clock;
  private final Deque<Sent> unsettled = new ArrayDeque<>();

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

  /** Settles the earlier runs, and learns the ids that other replicas have counted. */
  public void catchUp() {
    settle();
    filter.catchUp();
  }

  /** Begins to count runs of different partitions. */
  public void send(List<Run> runs) {
    catchUp();
    for (Run run : runs) {
      // Before the run, since its records are not read again once it has counted.
      credits.add(run.partition, run.events.credits);
      filter.admit(run);
      if (!run.repeats.isEmpty() && !unsettled.isEmpty()) {
        // An event may be dropped only for one that has counted, and not for one on its way.
        filter.takeBack(run);
        settle();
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
                new RunNotes(run.leaderEpoch, filter.notes(run)))));
  }

  /** Waits until each run has counted, or is known to be out of date. */
  public void settle() {
    Deque<Run> clashed = new ArrayDeque<>();
    while (!unsettled.isEmpty() || !clashed.isEmpty()) {
      if (unsettled.isEmpty()) {
        filter.catchUp();
        filter.admit(clashed.element());
        dispatch(clashed.remove());
      }
      Run run = unsettled.element().run();
      try {
        RunNotes.Outcome outcome = Futures.await(unsettled.element().outcome());
        if (outcome instanceof RunNotes.Counted counted) {
          filter.confirm(run, counted.logEntry());
          account(run);
        } else {
          filter.takeBack(run);
          if (outcome instanceof RunNotes.Clash) {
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
        .forEach(
            at ->
                setAside.add(
                    run.partition, run.events.offset(at), "the ad's total would overflow 64 bits"));
    meters.add(run);
  }

  /** Gives up the runs that are on their way, which may count all the same. */
  public void abandon() {
    unsettled.forEach(sent -> filter.doubt(sent.run()));
    unsettled.clear();
  }
}

package io.budgetcast.server.source;

import io.budgetcast.server.budget.Spend;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** Reads ads from the stores. Its callers pass the {@link ReadGate} first. */
public interface AdSource {
  /** Begins to follow an ad. The source may run {@code alarm}, on any thread, when it has news. */
  Watch watch(long adId, Runnable alarm);

  /** Reads all of an ad afresh, with its spend even where there is no budget. */
  CompletionStage<Report> report(long adId);

  /** {@code sources} has the spend by the name of its source. */
  record Report(Reading reading, Map<String, Spend> sources) {}

  /**
   * A reading with all that has been pushed since.
   *
   * @param backfilled how much of its spend was reported long after it was made
   */
  record Current(Reading reading, long backfilled) {}

  /** The source's side of one ad. The defaults are those of a source that can only be polled. */
  interface Watch {
    /** Reads the ad. Unless {@code withBudget}, the budget of the last reading will do. */
    CompletionStage<Reading> poll(@Nullable Reading last, boolean withBudget);

    /** Makes a reading of a row of the sweep. It has not passed the gate. */
    default CompletionStage<Reading> complete(RangeSubscription.Row row) {
      return CompletableFuture.completedFuture(row.stored().reading());
    }

    /** Any thread may ask. */
    default Current current(Reading polled) {
      return new Current(polled, 0);
    }

    /** From now on, anything that {@link #current} may have missed runs the alarm. */
    default void arm() {}

    /** The alarm also runs once this much more has been spent than when it was armed. */
    default void alarmAfter(long micros) {}

    default Freshness freshness(Reading polled) {
      return Freshness.ofReads(polled.nanos(), polled.budgetNanos());
    }

    /** Says that no read which began before now shows the budget. */
    default void budgetChanged() {}

    default void close() {}
  }
}

package io.budgetcast.server.source;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.store.ReadGate;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * Where computers and reports get an ad's budget and spend. Its callers pass the {@link ReadGate}
 * first.
 */
public interface AdSource {
  /**
   * Begins to follow an ad. The source may run {@code alarm}, on any thread, to have it looked at.
   */
  Watch watch(long adId, Runnable alarm);

  /** Reads all of an ad afresh, with its spend even where there is no budget. */
  CompletionStage<Reading> report(long adId);

  /** One computer's view of its ad. The defaults are those of a source that can only be polled. */
  interface Watch {
    /** Reads the ad. Unless {@code withBudget}, the budget of the last reading will do. */
    CompletionStage<Reading> poll(@Nullable Reading last, boolean withBudget);

    /** Takes a row of the sweep in place of a poll. It has not passed the gate. */
    default CompletionStage<Reading> adopt(Seat.Row row) {
      return completedFuture(row.stored().reading());
    }

    /** A reading with all that has been heard since, or null if another poll is needed. */
    default @Nullable Reading current(Reading polled) {
      return polled;
    }

    /** The same for an onlooker, on any thread. It has no effect on alarms and estimates. */
    default @Nullable Reading peek(Reading polled) {
      return polled;
    }

    default Freshness freshness(Reading polled) {
      return Freshness.ofReads(polled.nanos(), polled.budgetNanos());
    }

    /** Asks for the alarm, once, when this much more than {@link #current} gave has been spent. */
    default void alarmAfter(long micros) {}

    /** Says that no read which began before now shows the budget. */
    default void budgetChanged() {}

    default void close() {}
  }
}

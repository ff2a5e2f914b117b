package io.budgetcast.server.source;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.store.ReadGate;
import java.util.List;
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

  /**
   * Up to when every stop that is no single ad's is known, or {@code latest} if that is earlier.
   */
  default long knownAt(long latest) {
    return latest;
  }

  /** For whom a computer follows its ad. */
  enum Interest {
    SUBSCRIBERS,
    GROUP,
    BOTH
  }

  /** One computer's view of its ad. The defaults are those of a source that can only be polled. */
  interface Watch {
    /** Reads the ad. Unless {@code withBudget}, the budget of the last reading will do. */
    CompletionStage<Reading> poll(@Nullable Reading last, boolean withBudget);

    /** Takes a row of the sweep in place of a poll. It has not passed the gate. */
    default CompletionStage<Reading> adopt(RangeSubscription.Row row) {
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

    /**
     * A figure that rises as the ad is served, for estimates of its rate: the spend in {@link
     * #current}, without backfills. It is negative if the spend is not known.
     */
    default long flow(Reading current) {
      return current.spend().highest();
    }

    /** Asks for the alarm, once, when this much more than {@link #current} gave has been spent. */
    default void alarmAfter(long micros) {}

    /** Has {@link #current} split spend by these windows too, as soon as it can. */
    default void splitBy(List<Window> windows) {}

    /**
     * Ends a step of the computer. Returns the nanoseconds within which the source needs another.
     *
     * @param current what {@link #current} gave in this step
     * @param trusted false if the ad's reads have failed, or are too old
     */
    default long stepped(@Nullable Reading current, boolean trusted, Interest interest) {
      return Long.MAX_VALUE;
    }

    /** Says that no read which began before now shows the budget. */
    default void budgetChanged() {}

    default void close() {}
  }
}

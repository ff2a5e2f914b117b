package io.budgetcast.server.source;

import io.budgetcast.server.budget.BudgetRow;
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
    /** Reads the ad. The budget need not be read if it is {@code known}. */
    CompletionStage<Reading> poll(@Nullable BudgetRow known);

    /**
     * The result of a poll with all that has been heard since, or null if another poll is needed.
     */
    default @Nullable Reading current(Reading polled) {
      return polled;
    }

    /** The moment from which the staleness limit counts. */
    default long trustedAt(Reading polled) {
      return polled.nanos();
    }

    /**
     * The moment up to which every change of the budget is known, given when this computer last
     * began a poll that asked for it.
     */
    default long budgetKnownAt(long askedAt) {
      return askedAt;
    }

    /** Whether {@link #current} follows new spend even while polls fail. */
    default boolean hearsSpend() {
      return false;
    }

    /** Whether every change is being heard of, so that polls are only a safety net. */
    default boolean hearsAll() {
      return false;
    }

    /** Asks for the alarm, once, when this much more than {@link #current} gave has been spent. */
    default void alarmAfter(long micros) {}

    /** Says that no read which began before now shows the budget. */
    default void budgetChanged() {}

    default void close() {}
  }
}

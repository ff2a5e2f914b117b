package io.budgetcast.server.source;

import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** The sweep, as computers and their dispatcher see it. The defaults are those of no sweep. */
public interface RangeSubscriptions {
  RangeSubscriptions NONE = new RangeSubscriptions() {};

  /**
   * A subscription for one computer, or null while nothing is swept.
   *
   * @param notBefore the earliest that a read may have begun to be of use, if any is too early
   * @param alarm run on any thread to have the computer take a step
   */
  default @Nullable RangeSubscription subscribe(long adId, OptionalLong notBefore, Runnable alarm) {
    return null;
  }

  /** Says that no read which began before now shows these budgets. */
  default void budgetsChanged(long[] adIds) {}

  /**
   * Up to when every stop of a resting computer's ad is known, or {@code latest} if that is
   * earlier.
   */
  default long restingKnownAt(long latest) {
    return latest;
  }
}

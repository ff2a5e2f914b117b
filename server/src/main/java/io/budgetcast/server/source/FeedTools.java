package io.budgetcast.server.source;

import io.budgetcast.server.rule.Reason;
import io.budgetcast.server.rule.Verdict;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.DoubleSupplier;
import java.util.function.Supplier;

/**
 * What the feeds of all ads of a replica share.
 *
 * @param halt why no ad at all may be served. Whoever changes it must wake the computers.
 * @param counters whether any spend is in counters
 */
public record FeedTools(
    AdSource source,
    RangeSubscriptions sweep,
    SpendByTime history,
    ReadGate gate,
    SharedThrottle.Tools throttles,
    Curves curves,
    ReadHorizon horizon,
    ReadSettings settings,
    Supplier<Optional<String>> halt,
    BooleanSupplier storeHealthy,
    boolean counters,
    Activity activity,
    DoubleSupplier random,
    Ticker ticker) {
  long longestPoll() {
    return settings.polling().longest().toNanos();
  }

  Verdict halted() {
    return halt.get().map(why -> Verdict.error(Reason.fault(why))).orElse(Verdict.OPEN);
  }
}

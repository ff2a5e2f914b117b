package io.budgetcast.server.source.group;

import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.source.Curves;
import io.budgetcast.server.source.Freshness;
import io.budgetcast.server.source.RangeRows;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.source.SharedThrottle;
import io.budgetcast.server.source.Sweep;
import io.budgetcast.server.store.GroupStore;
import io.budgetcast.server.time.Ticker;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.function.LongFunction;
import java.util.function.Supplier;

/**
 * What the groups of a replica work with.
 *
 * @param swept see {@link Sweep#allRows}
 * @param freshness what a read of Cassandra that began at some time is worth now
 * @param background runs what would hold the groups' thread up
 */
public record GroupTools(
    GroupStore store,
    PastReader pasts,
    Supplier<Optional<List<RangeRows>>> swept,
    LongFunction<Freshness> freshness,
    ReadSettings settings,
    SharedThrottle.Tools throttles,
    Curves curves,
    Limit groups,
    Limit ads,
    Limit pastMembers,
    Executor background,
    Ticker ticker) {

  /** How often the groups look at the age of their reads. */
  public long reviewNanos() {
    return settings.polling().longest().toNanos() / 5;
  }
}

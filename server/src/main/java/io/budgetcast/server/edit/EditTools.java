package io.budgetcast.server.edit;

import com.google.common.collect.Lists;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.SpendByTime;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.BudgetTable;
import io.budgetcast.server.store.CurveStore;
import io.budgetcast.server.store.GroupStore;
import io.budgetcast.server.store.MoveStore;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.LongSupplier;

/**
 * What all edits of a replica work with.
 *
 * @param counters whether any spend is in counters
 */
public record EditTools(
    BudgetStore ads,
    CurveStore curves,
    GroupStore groups,
    BudgetTable<String> groupTable,
    MoveStore moves,
    AdSource source,
    SpendByTime history,
    ReadGate gate,
    Announcer announcer,
    boolean counters,
    LongSupplier random,
    Ticker ticker) {
  /** One piece of news is not to be larger. */
  private static final int GROUPS_PER_ANNOUNCEMENT = 500;

  CompletionStage<Void> announce(long[] adIds, Set<String> groups) {
    // The groups come first, so that they wait for their past members before an ad leaves them.
    return Futures.inTurn(
            Lists.partition(List.copyOf(groups), GROUPS_PER_ANNOUNCEMENT),
            some -> announcer.announce(new long[0], Set.copyOf(some)))
        .thenCompose(
            told ->
                adIds.length == 0
                    ? CompletableFuture.allOf()
                    : announcer.announce(adIds, Set.of()));
  }

  Placement placement() {
    return new Placement(groups, ads, curves, counters);
  }
}

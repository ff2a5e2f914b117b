package io.budgetcast.server.edit;

import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.BudgetTable;
import io.budgetcast.server.store.GroupStore;
import io.budgetcast.server.store.ReadGate;
import java.util.function.LongSupplier;

/**
 * What all edits of a replica work with.
 *
 * @param counters whether any spend is in counters
 */
public record EditTools(
    BudgetStore ads,
    GroupStore groups,
    BudgetTable<String> groupTable,
    ReadGate gate,
    Announcer announcer,
    boolean counters,
    LongSupplier random) {
  Placement placement() {
    return new Placement(groups, ads, counters);
  }
}

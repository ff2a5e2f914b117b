package io.budgetcast.server.source.group;

import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.SpendSeries;
import java.util.Map;

/**
 * Where the spend of one past member belongs. All amounts are after credits.
 *
 * @param settled all that it spent before its last move
 * @param kept that spend, by each group that the ad was in or below at the time
 * @param keptDirectly the same, by the lowest of those groups alone
 * @param deletedIn its group if its budget is deleted, and otherwise {@link GroupIds#NONE}
 * @param rest what it has spent since its last move, if its budget is deleted
 * @param changesBefore spend that is dated earlier than this changes these figures
 */
public record Past(
    SpendSeries settled,
    Map<String, SpendSeries> kept,
    Map<String, SpendSeries> keptDirectly,
    String deletedIn,
    SpendSeries rest,
    long changesBefore) {}

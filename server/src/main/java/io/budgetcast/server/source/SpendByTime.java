package io.budgetcast.server.source;

import io.budgetcast.server.budget.Window;
import java.time.ZoneId;
import java.util.NavigableMap;
import java.util.concurrent.CompletionStage;

/** Reads when an ad spent what. Its callers pass the {@link ReadGate} first. */
public interface SpendByTime {
  /**
   * The spend before credits, on at least the ad's days that touch the window. Each amount stands
   * at the start of its quarter-hour, or for counters of its day.
   */
  CompletionStage<NavigableMap<Long, Long>> byTime(long adId, ZoneId zone, Window window);
}

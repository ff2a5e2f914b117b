package io.budgetcast.server.budget;

import java.time.ZoneId;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;

/**
 * The end of an ad's time in some groups. What it has spent since its move before stays with them.
 * A move that was noted and then not made does no harm: that spend is in the same groups either
 * way.
 *
 * <p>The stores tell spend apart by quarter-hour or by day. A period that had ended belongs before
 * the move with all that is ever reported of it. One that had not is split by what it held then.
 *
 * @param atMicros the store's time, which orders an ad's moves
 * @param groups the group that it was in, and then those above
 * @param zone the ad's at that time, in which its counters' days begin
 * @param since the epoch millisecond from which spend is read by its time
 * @param until the periods that begin before this had ended, unless they are {@code open}
 * @param older the spend before {@code since}, before credits
 * @param open the spend of the other periods, after credits, by their beginnings
 */
public record Move(
    long atMicros,
    List<String> groups,
    ZoneId zone,
    long since,
    long until,
    long older,
    Map<Long, Long> open) {
  /** The time whose spend {@link #spentBefore} needs. */
  public Window window() {
    return new Window(since, open.keySet().stream().reduce(until, Math::max) + 1);
  }

  /** All that the ad had spent, after credits, given its spend by time before credits. */
  public SpendSeries spentBefore(NavigableMap<Long, Long> gross, Credits credits) {
    Map<Long, Long> net = credits.deductFrom(gross.tailMap(since, true));
    net.keySet().removeIf(time -> time >= until && !open.containsKey(time));
    net.replaceAll((time, micros) -> Math.min(micros, open.getOrDefault(time, micros)));
    net.merge(SpendSeries.LONG_AGO, older, Long::sum);
    return SpendSeries.of(net);
  }

  /**
   * After a credit, which takes the latest spend first. Unless this is stored, later spend in an
   * open period would seem to fill up what the credit has taken from before the move.
   */
  public Move lowered(NavigableMap<Long, Long> gross, Credits credits) {
    Map<Long, Long> net = credits.deductFrom(gross);
    Map<Long, Long> lower = new HashMap<>(open);
    lower.replaceAll((time, micros) -> Math.min(micros, Math.max(0, net.getOrDefault(time, 0L))));
    return new Move(atMicros, groups, zone, since, until, older, lower);
  }
}

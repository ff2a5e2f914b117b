package io.budgetcast.server.insight;

import com.google.common.math.LongMath;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Period;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.v1.Remaining;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.SortedMap;
import java.util.TreeMap;

/** Works out what was left of a cap at earlier moments, by adding later spend back. */
final class BurnDown {
  private BurnDown() {}

  /**
   * Follows the cap that has least left: a daily one over today, a total one over all the given
   * days.
   *
   * @param quarters today's spend in the ledger, by the start of each quarter-hour
   */
  static List<Remaining> of(
      BudgetRow row,
      Usage usage,
      SortedMap<LocalDate, Long> days,
      SortedMap<Long, Long> quarters,
      long now) {
    if (!(row instanceof Budget budget) || (budget.total().isEmpty() && budget.daily().isEmpty())) {
      return List.of();
    }
    long today = Math.max(0, usage.in(Period.DAY).micros());
    long totalLeft = budget.total().orElse(Long.MAX_VALUE) - Math.max(0, usage.total().micros());
    long dailyLeft = budget.daily().orElse(Long.MAX_VALUE) - today;
    boolean daily =
        budget.daily().isPresent() && (budget.total().isEmpty() || dailyLeft <= totalLeft);
    long left = daily ? dailyLeft : totalLeft;
    long atMidnight = left + today;

    NavigableMap<Long, Long> points = new TreeMap<>(Map.of(now, left));
    for (Map.Entry<Long, Long> quarter :
        new TreeMap<>(quarters.headMap(now)).descendingMap().entrySet()) {
      left = Math.min(atMidnight, LongMath.saturatedAdd(left, quarter.getValue()));
      points.put(quarter.getKey(), left);
    }
    left = atMidnight;
    points.putIfAbsent(usage.day().start(), left);
    if (!daily) {
      for (Map.Entry<LocalDate, Long> spent :
          new TreeMap<>(days.headMap(usage.day().date())).descendingMap().entrySet()) {
        Day day = Day.on(spent.getKey(), budget.zone());
        points.putIfAbsent(day.end(), left);
        left = LongMath.saturatedAdd(left, spent.getValue());
        points.put(day.start(), left);
      }
    }
    return points.entrySet().stream()
        .map(
            point ->
                Remaining.newBuilder()
                    .setAtMillis(point.getKey())
                    .setMicros(point.getValue())
                    .build())
        .toList();
  }
}

package io.budgetcast.server.source.group;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.Move;
import io.budgetcast.server.budget.SpendSeries;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.DatedSpend;
import io.budgetcast.server.source.SpendByTime;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.MoveStore;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletionStage;
import java.util.stream.Collectors;

/** Reads a past member's moves and spend, in its turn at the gate. */
public record PastReader(
    MoveStore store,
    BudgetStore budgets,
    AdSource source,
    SpendByTime history,
    ReadGate gate,
    Ticker ticker) {
  /** The result is exact for the present and later days and months of these zones. */
  CompletionStage<Past> read(long adId, Set<ZoneId> zones, ReadGate.Lane lane) {
    return gate.submit(
            lane,
            () ->
                budgets
                    .readBudget(adId)
                    .thenCompose(
                        row ->
                            store
                                .readMoves(adId)
                                .thenCompose(moves -> read(adId, row, moves, boundaries(zones)))))
        .result();
  }

  private CompletionStage<Past> read(
      long adId, BudgetRow row, List<Move> moves, NavigableSet<Long> boundaries) {
    return spendAround(adId, moves)
        .thenCompose(
            gross -> {
              SpendSeries settled = SpendSeries.NONE;
              Map<String, SpendSeries> kept = new HashMap<>(2);
              Map<String, SpendSeries> directly = new HashMap<>(2);
              for (Move move : moves) {
                SpendSeries upToMove =
                    move.spentBefore(Objects.requireNonNull(gross.get(move.zone())), row.credits())
                        .splitOnlyAt(boundaries);
                SpendSeries stay = upToMove.plus(settled, -1);
                move.groups().forEach(group -> kept.merge(group, stay, PastReader::sum));
                directly.merge(move.groups().get(0), stay, PastReader::sum);
                settled = upToMove;
              }
              Past alive =
                  new Past(
                      settled,
                      kept,
                      directly,
                      GroupIds.NONE,
                      SpendSeries.NONE,
                      moves.stream().mapToLong(Move::until).max().orElse(Long.MIN_VALUE));
              return row.grouped() && row instanceof BudgetRow.Unusable gone && gone.missing()
                  ? withRest(adId, alive, boundaries)
                  : completedFuture(alive);
            });
  }

  private static SpendSeries sum(SpendSeries one, SpendSeries other) {
    return one.plus(other, 1);
  }

  /** For each zone that the ad has had at a move. */
  private CompletionStage<Map<ZoneId, NavigableMap<Long, Long>>> spendAround(
      long adId, List<Move> moves) {
    Map<ZoneId, NavigableMap<Long, Long>> gross = new HashMap<>();
    return Futures.inTurn(
            List.copyOf(moves.stream().collect(Collectors.groupingBy(Move::zone)).entrySet()),
            inZone ->
                spendAround(adId, inZone.getKey(), inZone.getValue())
                    .thenAccept(spend -> gross.put(inZone.getKey(), spend)))
        .thenApply(all -> gross);
  }

  private CompletionStage<NavigableMap<Long, Long>> spendAround(
      long adId, ZoneId zone, List<Move> moves) {
    RangeSet<Long> times = TreeRangeSet.create();
    moves.forEach(move -> times.add(Range.closedOpen(move.since(), move.window().end())));
    NavigableMap<Long, Long> gross = new TreeMap<>();
    return Futures.inTurn(
            List.copyOf(times.asRanges()),
            range ->
                history
                    .byTime(adId, zone, new Window(range.lowerEndpoint(), range.upperEndpoint()))
                    .thenAccept(gross::putAll))
        .thenApply(all -> gross);
  }

  /** Spend that makes no sense is left to a computer, which puts its group in doubt. */
  private CompletionStage<Past> withRest(long adId, Past alive, NavigableSet<Long> boundaries) {
    long now = ticker.epochMillis();
    return DatedSpend.read(adId, now, now, source, history)
        .thenApply(
            spend ->
                spend.report().spend().total().orElse(-1) < 0
                        || spend.report().row() instanceof Budget
                    ? alive
                    : new Past(
                        alive.settled(),
                        alive.kept(),
                        alive.keptDirectly(),
                        spend.report().row().group(),
                        spend.net().splitOnlyAt(boundaries).plus(alive.settled(), -1),
                        Long.MAX_VALUE));
  }

  /** They begin with yesterday, since a clock may be set back. */
  private NavigableSet<Long> boundaries(Set<ZoneId> zones) {
    NavigableSet<Long> boundaries = new TreeSet<>();
    for (ZoneId zone : zones) {
      LocalDate today = Day.at(ticker.epochMillis(), zone).date();
      for (LocalDate date : today.minusDays(1).datesUntil(today.plusDays(3)).toList()) {
        boundaries.add(Day.on(date, zone).start());
        boundaries.add(Window.monthOf(date, zone).start());
      }
    }
    return boundaries;
  }
}

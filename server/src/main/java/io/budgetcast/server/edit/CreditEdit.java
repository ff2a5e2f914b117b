package io.budgetcast.server.edit;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.collect.Comparators;
import com.google.common.math.LongMath;
import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.SpendByTime;
import io.budgetcast.server.store.StoredBudget;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.server.wire.Money;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.CreditSpendRequest;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletionStage;
import java.util.function.LongUnaryOperator;
import java.util.function.Predicate;

/**
 * Adds a credit to an ad's row, under its id. That is why it cannot count twice, whichever replicas
 * and sites are asked for it and whatever becomes of Redis.
 *
 * <p>A credit is split over the quarter-hours that had the spend, from the latest back. So it never
 * gives a day or a month more room than that had spent, in any zone.
 *
 * @param sameCredit tells further ids that stand for this credit
 */
record CreditEdit(
    Long key,
    String id,
    Predicate<String> sameCredit,
    long micros,
    Period period,
    @Override String reason,
    Sources sources)
    implements Edit<Long> {
  record Sources(AdSource source, SpendByTime history, Ticker ticker) {}

  /** Whose spend a credit takes back. */
  sealed interface Period {}

  /** That of one day. */
  record On(LocalDate day) implements Period {}

  /** That of the day of an epoch millisecond, and then of the days before. */
  record UpTo(long millis) implements Period {}

  private static final int LONGEST_ID = 200;
  private static final int LONGEST_REASON = 1000;

  /** Every read of the ad's budget reads them all. */
  private static final int MOST_PARTS = 10_000;

  /** No cap depends on older spend but the total, so whole days will do for it. */
  private static final int DAYS_BY_QUARTER = 35;

  /** No spend is dated further ahead of any replica's day. */
  private static final int DAYS_AHEAD = 2;

  /** How far back to look in turn, in days. What is older stands at the start of 1970. */
  private static final List<Integer> LOOKS = List.of(0, DAYS_BY_QUARTER, 398);

  static CreditEdit of(CreditSpendRequest request, Sources sources) {
    if (request.getMicros() <= 0) {
      throw Wire.invalid("a credit must be above 0");
    }
    if (request.getId().isBlank() || request.getId().length() > LONGEST_ID) {
      throw Wire.invalid("a credit's id must have from 1 to " + LONGEST_ID + " characters");
    }
    if (request.getReason().length() > LONGEST_REASON) {
      throw Wire.invalid("a credit's reason may have " + LONGEST_REASON + " characters at most");
    }
    LocalDate day = request.getDay().isEmpty() ? null : Wire.day("day", request.getDay());
    if (day != null && (day.getYear() < 1970 || day.getYear() > 9999)) {
      throw Wire.invalid("day must be from 1970 to 9999");
    }
    return new CreditEdit(
        request.getAdId(),
        request.getId(),
        other -> false,
        request.getMicros(),
        day == null ? new UpTo(sources.ticker().epochMillis()) : new On(day),
        request.getReason(),
        sources);
  }

  @Override
  public CompletionStage<Optional<StoredBudget>> apply(Optional<StoredBudget> before) {
    StoredBudget row =
        before.orElse(StoredBudget.EMPTY.with(Fields.NONE.with(Field.PACING, Fields.DELETED)));
    Map<Long, Long> same = row.credits().get(id);
    if (same != null) {
      long counted = Credits.of(List.of(same)).total();
      if (counted != micros) {
        throw new InvalidRowException(
            "it has a credit of "
                + Money.grouped(counted)
                + " under this id already; give a further credit a new id");
      }
      return completedFuture(before);
    }
    if (row.credits().keySet().stream().anyMatch(sameCredit)) {
      return completedFuture(before);
    }
    Credits earlier = Credits.of(row.credits().values());
    return sources
        .source()
        .report(key)
        .thenApply(AdSource.Report::reading)
        .thenCompose(
            reading -> {
              long spent = Math.max(0, reading.spend().highest() - earlier.total());
              if (micros > spent) {
                throw tooLarge(spent, "");
              }
              return split(reading.zone(), earlier, 0);
            })
        .thenApply(
            parts -> {
              Map<String, Map<Long, Long>> all = new HashMap<>(row.credits());
              all.put(id, parts);
              if (all.values().stream().mapToInt(Map::size).sum() > MOST_PARTS) {
                throw new InvalidRowException(
                    "its credits would cover more than "
                        + MOST_PARTS
                        + " quarter-hours or days, which is all that an ad can hold");
              }
              return Optional.of(row.with(row.fields().withPacing()).withCredits(all));
            });
  }

  private InvalidRowException tooLarge(long spent, String when) {
    return new InvalidRowException(
        "the credit of "
            + Money.grouped(micros)
            + " is above its spend of "
            + Money.grouped(spent)
            + when);
  }

  private CompletionStage<Map<Long, Long>> split(ZoneId zone, Credits earlier, int look) {
    LocalDate today = Day.at(sources.ticker().epochMillis(), zone).date();
    LocalDate last =
        period instanceof On on ? on.day() : Day.at(((UpTo) period).millis(), zone).date();
    // Spend that is dated after the credit is taken only if nothing else is enough, as under a slow
    // clock.
    LocalDate until =
        look < LOOKS.size() ? last : Comparators.max(last, today).plusDays(DAYS_AHEAD);
    LocalDate from = last.minusDays(LOOKS.get(Math.min(look, LOOKS.size() - 1)));
    Window window = new Window(Day.on(from, zone).start(), Day.on(until, zone).end());
    long byQuarterSince = Day.on(today.minusDays(DAYS_BY_QUARTER), zone).start();
    LongUnaryOperator partOf = time -> time >= byQuarterSince ? time : Day.at(time, zone).start();
    return sources
        .history()
        .byTime(key, zone, window)
        .thenCompose(
            spent -> {
              NavigableMap<Long, Long> left = new TreeMap<>();
              spent.forEach(
                  (time, amount) ->
                      left.merge(partOf.applyAsLong(time), amount, LongMath::saturatedAdd));
              earlier
                  .byTime()
                  .subMap(window.start(), window.end())
                  .forEach(
                      (time, amount) -> left.merge(partOf.applyAsLong(time), -amount, Long::sum));
              Map<Long, Long> parts = new TreeMap<>();
              long rest = takeLatest(left, parts);
              if (rest > 0 && period instanceof On) {
                throw tooLarge(micros - rest, " on " + last);
              }
              if (rest > 0 && look < LOOKS.size()) {
                return split(zone, earlier, look + 1);
              }
              if (rest > 0) {
                parts.put(0L, rest);
              }
              return completedFuture(parts);
            });
  }

  /** Returns what could not be taken. */
  private long takeLatest(NavigableMap<Long, Long> left, Map<Long, Long> parts) {
    long rest = micros;
    for (Map.Entry<Long, Long> spent : left.descendingMap().entrySet()) {
      long taken = Math.min(rest, spent.getValue());
      if (taken > 0) {
        parts.put(spent.getKey(), taken);
        rest -= taken;
      }
    }
    return rest;
  }
}

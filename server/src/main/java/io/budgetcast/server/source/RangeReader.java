package io.budgetcast.server.source;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.RangeStore;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.store.TokenRange;
import io.budgetcast.server.time.Ticker;
import it.unimi.dsi.fastutil.longs.Long2ObjectMap;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import java.time.LocalDate;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/** Reads for all ads of a token range what {@link AdReader} reads for one. */
public final class RangeReader implements RangeSource {
  /** Reads the ledger's flushed sums, once the budgets are known. */
  public interface LedgerScan {
    /**
     * Takes the ads that have budgets, and the day by which each one's spend must be split, if any.
     */
    Long2ObjectMap<Map<Series, Sums>> read(long[] adIds, LongFunction<@Nullable Day> dayOf);
  }

  /** One ad while its range is being read. */
  private static final class Draft {
    BudgetRow row;
    final Day day;
    Spend spend = Spend.ZERO;
    @Nullable Spend tomorrow;
    boolean doubtful;

    Draft(BudgetRow row, Day day) {
      this.row = row;
      this.day = day;
    }
  }

  private final AdReader single;
  private final long mostAds;
  private final Ticker ticker;

  /** A range with more than {@code mostAds} budgets fails. */
  public RangeReader(AdReader single, long mostAds, Ticker ticker) {
    this.single = single;
    this.mostAds = mostAds;
    this.ticker = ticker;
  }

  @Override
  public ReadContext context() {
    return ReadContext.WITHOUT_LEDGER;
  }

  @Override
  public Freshness freshness(long readAt) {
    return Freshness.ofReads(readAt, readAt);
  }

  @Override
  public Optional<RangeRows> read(
      RangeStore store, TokenRange range, long since, @Nullable RangeRows before) {
    return Optional.of(
        read(store, range, context(), (adIds, dayOf) -> new Long2ObjectOpenHashMap<>()));
  }

  /** Blocks, and throws if any page fails. */
  public RangeRows read(
      RangeStore store, TokenRange range, ReadContext context, LedgerScan ledger) {
    long began = ticker.nanos();
    long now = ticker.epochMillis();
    Long2ObjectMap<Draft> ads = new Long2ObjectOpenHashMap<>();
    store.readBudgets(
        range,
        (adId, row) -> {
          Draft draft = new Draft(row, Day.at(now, row.zone()));
          if (ads.put(adId, draft) != null) {
            draft.row = BudgetRow.Unusable.SEVERAL;
          }
          if (ads.size() > mostAds) {
            throw Refusal.unavailable(
                "it has more budgets than the sweep may hold, which is " + mostAds);
          }
        });
    if (single.readsCounters()) {
      readCounters(store, range, ads, now);
    }
    Long2ObjectMap<Map<Series, Sums>> sums =
        ledger.read(
            ads.keySet().longStream().filter(adId -> ads.get(adId).row.needsSpend()).toArray(),
            adId -> {
              Draft ad = ads.get(adId);
              return ad != null && ad.row.needsDay() ? ad.day : null;
            });
    return RangeRows.pack(
        ads.keySet().toLongArray(),
        adId -> ads.get(adId).row.group(),
        adId -> finish(ads.get(adId), sums.getOrDefault(adId, Map.of()), began),
        context,
        began);
  }

  /** The counters are read once for each date that it is in some ad's zone. */
  private void readCounters(
      RangeStore store, TokenRange range, Long2ObjectMap<Draft> ads, long now) {
    Spend none = store.noSpend();
    Set<LocalDate> dates = new HashSet<>();
    for (Draft ad : ads.values()) {
      ad.spend = ad.row.needsSpend() ? none : Spend.UNKNOWN;
      if (ad.row.needsSpend()) {
        dates.add(ad.day.date());
      }
      if (single.needsTomorrow(ad.row, ad.day, now)) {
        ad.tomorrow = none;
        dates.add(ad.day.date().plusDays(1));
      }
    }
    for (LocalDate date : dates) {
      store.readSpend(range, date, new Counters(ads, date));
    }
  }

  /** A total below today's spend may be only a moment behind, which takes further reads to tell. */
  private static @Nullable StoredAd finish(Draft ad, Map<Series, Sums> sums, long began) {
    boolean totalLags = ad.row.needsTotal() && ad.spend.totalBelowToday();
    return ad.doubtful || totalLags
        ? null
        : new StoredAd(
            new Reading(ad.row, ad.day.date(), ad.spend, ad.tomorrow, began),
            ad.row.needsSpend() ? sums : Map.of());
  }

  private record Counters(Long2ObjectMap<Draft> ads, LocalDate date)
      implements RangeStore.SpendVisitor {
    @Override
    public void add(long adId, long total, long today) {
      Draft ad = ads.get(adId);
      if (ad == null) {
        return;
      }
      if (ad.day.date().equals(date)) {
        ad.spend = ad.spend.plus(total, today);
      } else if (ad.tomorrow != null && ad.day.date().plusDays(1).equals(date)) {
        ad.tomorrow = ad.tomorrow.plus(total, today);
      }
    }

    @Override
    public void invalid(long adId) {
      Draft ad = ads.get(adId);
      if (ad != null) {
        ad.doubtful = true;
      }
    }
  }
}

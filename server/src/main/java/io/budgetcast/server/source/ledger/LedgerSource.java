package io.budgetcast.server.source.ledger;

import io.budgetcast.server.backup.Report;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.ledger.CountedBatch;
import io.budgetcast.server.ledger.Dataset;
import io.budgetcast.server.ledger.Datasets;
import io.budgetcast.server.ledger.Ledger;
import io.budgetcast.server.ledger.LedgerSettings;
import io.budgetcast.server.ledger.News;
import io.budgetcast.server.source.AdReader;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.Freshness;
import io.budgetcast.server.source.RangeReader;
import io.budgetcast.server.source.RangeSource;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.source.Reading;
import io.budgetcast.server.source.Sums;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.LedgerStore;
import io.budgetcast.server.store.Quarters;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.MeterRegistry;
import it.unimi.dsi.fastutil.longs.Long2ObjectMap;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import java.time.Duration;
import java.time.LocalDate;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Gives computers and reports an ad's budget and all its spend, when there is a ledger. */
public final class LedgerSource implements AdSource, News.Listener {
  /** Hears all spend that the ledger counts, on Redis' thread. */
  public interface SpendListener {
    /** {@code millis} is the beginning of its quarter-hour. */
    void spent(long adId, long micros, long millis);
  }

  final Ledger ledger;
  final Datasets datasets;
  final LedgerSettings settings;
  final ReadSettings times;

  final SharedReads shared;
  final LiveReads live;
  final BudgetStore budgets;
  final Ticker ticker;
  final StoredReader reader;

  private final Supplier<Duration> delay;
  private final Backfills backfills = new Backfills();

  /** Guarded by itself. */
  private final Long2ObjectMap<AdSpend> watched = new Long2ObjectOpenHashMap<>();

  private volatile SpendListener onSpend = (adId, micros, millis) -> {};
  private volatile Consumer<long[]> onBudgetsChanged = adIds -> {};
  private volatile Consumer<List<String>> onGroupsChanged = ids -> {};

  /** {@code afterPause} runs a task after about 20 ms. */
  public LedgerSource(
      Ledger ledger,
      Datasets datasets,
      LedgerSettings settings,
      ReadSettings times,
      Supplier<Duration> delay,
      BudgetStore budgets,
      LedgerStore store,
      Ticker ticker,
      Executor afterPause,
      long random,
      MeterRegistry registry) {
    this.ledger = ledger;
    this.datasets = datasets;
    this.settings = settings;
    this.times = times;
    this.delay = delay;
    this.budgets = budgets;

    this.ticker = ticker;
    live = new LiveReads(ledger, datasets);
    reader =
        new StoredReader(
            new AdReader(budgets, ticker, times.staleAfter(), settings.counters()),
            store,
            datasets,
            settings.counters());
    shared =
        new SharedReads(
            ledger,
            reader,
            settings.redis().prefix(),
            times.safetyNet().multipliedBy(2),
            ticker,
            afterPause,
            random,
            registry);
  }

  /**
   * Starts to hear the ledger. {@code changed} gets the ads whose budgets any replica has written.
   */
  public void listen(
      Consumer<long[]> changed, Consumer<List<String>> groupsChanged, SpendListener spent) {
    onGroupsChanged = groupsChanged;
    onSpend = spent;
    onBudgetsChanged = changed;
    ledger.news.addListener(this);
  }

  /**
   * Tells the site's replicas of written budgets. Completes with false if Redis could not be told.
   */
  public CompletionStage<Boolean> announce(long[] adIds) {
    return shared
        .forget(adIds)
        .thenCompose(forgotten -> ledger.news.announce(adIds))
        .handle((told, failure) -> failure == null);
  }

  public CompletionStage<?> announceGroups(Set<String> ids) {
    return ledger.news.announceGroups(ids);
  }

  @Override
  public Watch watch(long adId, Runnable alarm) {
    AdSpend account = new AdSpend(datasets, alarm);
    synchronized (watched) {
      watched.put(adId, account);
    }
    return new LedgerWatch(this, adId, account);
  }

  /** For the sweep. A range with more than {@code mostAds} budgets fails. */
  public RangeSource byRange(long mostAds) {
    return new SharedRanges(this, new RangeReader(reader.single, mostAds, ticker));
  }

  Freshness.Basis basis() {
    if (!datasets.onOwn()) {
      return Freshness.Basis.OTHER_SITE;
    }
    return settings.counters() ? Freshness.Basis.COUNTERS_AND_LEDGER : Freshness.Basis.LEDGER;
  }

  /**
   * Fresh reads of another site's dataset say nothing once spend is counted neither there nor here.
   */
  OptionalLong countedUntil() {
    if (datasets.onOwn() || ledger.refusingSince().isPresent()) {
      return ledger.countedUntil();
    }
    long there = datasets.chosenCountingAt();
    long here = ledger.countingAt();
    return OptionalLong.of(there - here > 0 ? there : here);
  }

  void release(long adId, AdSpend account) {
    synchronized (watched) {
      watched.remove(adId, account);
    }
  }

  @Override
  public CompletionStage<Report> report(long adId) {
    Set<Long> epochs = ledger.readableEpochs();
    return reader
        .read(adId, null, epochs, true)
        .thenCompose(
            stored -> {
              Day day = Day.on(stored.reading().day(), stored.reading().zone());
              return live.alone(adId, LiveReads.Span.of(day, epochs))
                  .thenApply(
                      snapshots -> {
                        AdSpend account = new AdSpend(datasets, () -> {});
                        account.merge(day, stored.sums(), snapshots);
                        Reading reading = stored.reading();
                        return new Report(
                            add(reading, account.sums(), true, true), sources(reading, account));
                      });
            });
  }

  private Map<String, Spend> sources(Reading counted, AdSpend account) {
    Map<String, Spend> sources = new LinkedHashMap<>();
    if (settings.counters()) {
      sources.put("counters", counted.spend());
    }
    for (Dataset dataset : datasets.counted()) {
      Sums sums = account.sumOf(dataset);
      sources.putIfAbsent("ledger of site " + dataset.site(), Spend.of(sums.total(), sums.today()));
    }
    return sources;
  }

  /**
   * Adds the ledger's spend to that of the counters.
   *
   * @param byDay whether the ad needs its spend by day
   * @param split whether the sums are split by the day of the counters
   */
  Reading add(Reading counted, Sums sums, boolean byDay, boolean split) {
    // The ledger's total must not cover up that the counters have lost theirs.
    boolean totalLost = counted.row().needsTotal() && counted.spend().totalBelowToday();
    Spend spend =
        totalLost ? counted.spend() : counted.spend().plus(sums.total(), byDay ? sums.today() : 0);
    Spend tomorrow = settings.counters() ? counted.tomorrow() : counted.spend();
    return new Reading(
        counted.row(),
        // No later day is covered then, so the ad is read again.
        split ? counted.day() : LocalDate.EPOCH,
        spend,
        tomorrow == null ? null : tomorrow.plus(sums.total(), sums.tomorrow()),
        ticker.nanos(),
        counted.budgetNanos());
  }

  @Override
  public void spent(CountedBatch entry) {
    long epoch = entry.epoch();
    SpendListener told = onSpend;
    long newest = entry.newestMillis();
    int liveQuarter =
        newest == 0
            ? 0
            : backfills.firstLiveQuarter(
                newest, () -> entry.header().source(), delay.get(), ledger.clock().epochMillis());
    entry.forEach(
        (adId, quarter, generation, amount, sum, total) -> {
          told.spent(adId, amount, Quarters.start(quarter));
          AdSpend account;
          synchronized (watched) {
            account = watched.get(adId);
          }
          if (account != null) {
            account.hear(epoch, quarter, amount, total, quarter < liveQuarter);
          }
        });
  }

  @Override
  public void budgetsChanged(long[] adIds) {
    onBudgetsChanged.accept(adIds);
  }

  @Override
  public void groupsChanged(List<String> ids) {
    onGroupsChanged.accept(ids);
  }

  @Override
  public void interrupted() {
    accounts().forEach(AdSpend::ring);
  }

  /** Has the ads that spend judged again, since more of them may have to stop early now. */
  public void delayHasRisen() {
    accounts().forEach(AdSpend::ringIfSpending);
  }

  private List<AdSpend> accounts() {
    synchronized (watched) {
      return List.copyOf(watched.values());
    }
  }
}

package io.budgetcast.server;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import io.budgetcast.server.cassandra.CassandraCurves;
import io.budgetcast.server.cassandra.CassandraGroups;
import io.budgetcast.server.cassandra.CassandraLedger;
import io.budgetcast.server.cassandra.CassandraMoves;
import io.budgetcast.server.cassandra.CassandraRates;
import io.budgetcast.server.deployment.Deployment;
import io.budgetcast.server.dispatch.Dispatch;
import io.budgetcast.server.edit.Announcer;
import io.budgetcast.server.group.Groups;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.source.Activity;
import io.budgetcast.server.source.AdReader;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.Curves;
import io.budgetcast.server.source.FeedTools;
import io.budgetcast.server.source.RangeReader;
import io.budgetcast.server.source.RangeSource;
import io.budgetcast.server.source.ReadHorizon;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.source.SharedThrottle;
import io.budgetcast.server.source.Sweep;
import io.budgetcast.server.source.SweepChoice;
import io.budgetcast.server.source.WarmUp;
import io.budgetcast.server.source.group.GroupTools;
import io.budgetcast.server.source.group.PastReader;
import io.budgetcast.server.source.ledger.DailySpend;
import io.budgetcast.server.source.ledger.LedgerSource;
import io.budgetcast.server.status.FreshDecisions;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.SteppingThread;
import io.budgetcast.server.time.Ticker;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ForkJoinPool;
import java.util.function.DoubleSupplier;
import org.jspecify.annotations.Nullable;

/** The parts of a replica between its stores and its computers, wired together. */
record ReadParts(
    FeedTools feeds,
    Sweep sweep,
    WarmUp warmUp,
    DailySpend history,
    Groups groups,
    CassandraGroups groupStore,
    SteppingThread groupThread) {

  static ReadParts start(
      Settings settings,
      Foundation base,
      @Nullable LedgerParts counting,
      Deployment deployment,
      Activity activity,
      DoubleSupplier jitter) {
    LedgerSource ledger = counting == null ? null : counting.source();
    Ticker ticker = base.ticker();
    ReadSettings reads = settings.reads();
    ReadGate gate = new ReadGate(settings.cassandra().readsInFlight(), ticker, base.registry());
    AdReader reader = new AdReader(base.budgets(), ticker, reads.staleAfter(), true);
    AdSource source = ledger == null ? reader : ledger;
    SweepChoice choice =
        new SweepChoice(settings.sweep(), base.limits().adsPerReplica().value(), reads.safetyNet());
    RangeSource ranges =
        ledger == null
            ? new RangeReader(reader, choice.mostBudgets(), ticker)
            : ledger.byRange(choice.mostBudgets());
    Sweep sweep = startSweep(ranges, choice, reads, base);
    DailySpend history =
        new DailySpend(base.budgets(), new CassandraLedger(base.cassandra()), gate, ledger);
    SharedThrottle.Tools throttles =
        new SharedThrottle.Tools(
            CassandraRates.of(base.cassandra()),
            gate,
            counting == null ? settings.reportingDelay()::fixed : counting.delay(),
            ticker);
    Curves curves = new Curves(new CassandraCurves(base.cassandra()), ticker);
    CassandraGroups groupStore = new CassandraGroups(base.cassandra(), settings.cassandra());
    SteppingThread groupThread = new SteppingThread("groups", base.leases());
    base.opened().push(groupThread);
    Groups groups =
        new Groups(
            new GroupTools(
                groupStore,
                new PastReader(
                    new CassandraMoves(base.cassandra()),
                    base.budgets(),
                    source,
                    history,
                    gate,
                    ticker),
                sweep::allRows,
                ranges::freshness,
                reads,
                throttles,
                curves,
                base.limits().groups(),
                base.limits().adsPerReplica(),
                base.limits().pastMembers(),
                ForkJoinPool.commonPool(),
                ticker),
            groupThread::wake,
            base.registry());
    FeedTools feeds =
        new FeedTools(
            source,
            sweep,
            history,
            gate,
            throttles,
            curves,
            new ReadHorizon(reads, sweep, groups::knownAt, ticker, base.registry()),
            reads,
            deployment::halt,
            () -> base.budgets().problem().isEmpty(),
            settings.ledger() == null || settings.ledger().counters(),
            activity,
            jitter,
            ticker);
    return new ReadParts(
        feeds,
        sweep,
        new WarmUp(sweep, settings.sweep(), base.budgets(), ticker),
        history,
        groups,
        groupStore,
        groupThread);
  }

  FreshDecisions decisions() {
    return new FreshDecisions(feeds, groups);
  }

  private static Sweep startSweep(
      RangeSource ranges, SweepChoice choice, ReadSettings reads, Foundation base) {
    ExecutorService readers =
        Executors.newFixedThreadPool(
            Sweep.READERS,
            new ThreadFactoryBuilder()
                .setDaemon(true)
                .setNameFormat("budgetcast-sweep-%d")
                .build());
    Sweep sweep =
        new Sweep(base.budgets(), ranges, choice, reads, readers, base.ticker(), base.registry());
    base.opened()
        .push(
            () -> {
              sweep.close();
              readers.shutdown();
            });
    return sweep;
  }

  /** Starts the groups. Returns the way to tell this replica alone of what is written. */
  Announcer connect(Dispatch dispatch) {
    groupThread.start(() -> groups.step(dispatch));
    feeds.curves().onChange(dispatch::wakeComputers);
    return (ads, ids) -> {
      groups.changed(ids);
      return dispatch.budgetsChanged(ads);
    };
  }
}

package io.budgetcast.server;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import io.budgetcast.server.cassandra.CassandraGroups;
import io.budgetcast.server.cassandra.CassandraLedger;
import io.budgetcast.server.cassandra.CassandraMoves;
import io.budgetcast.server.cassandra.CassandraRates;
import io.budgetcast.server.deployment.Deployment;
import io.budgetcast.server.dispatch.Dispatch;
import io.budgetcast.server.edit.Announcer;
import io.budgetcast.server.group.GroupTools;
import io.budgetcast.server.group.GroupedSource;
import io.budgetcast.server.group.Groups;
import io.budgetcast.server.group.PastReader;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.source.AdReader;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.EarlyStopping;
import io.budgetcast.server.source.Halting;
import io.budgetcast.server.source.RangeReader;
import io.budgetcast.server.source.RangeSource;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.source.SharedRate;
import io.budgetcast.server.source.Sweep;
import io.budgetcast.server.source.SweepChoice;
import io.budgetcast.server.source.WarmUp;
import io.budgetcast.server.source.WindowSplitting;
import io.budgetcast.server.source.ledger.DailySpend;
import io.budgetcast.server.source.ledger.LedgerSource;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.SteppingThread;
import io.budgetcast.server.time.Ticker;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ForkJoinPool;
import org.jspecify.annotations.Nullable;

/** The parts of a replica between its stores and its computers, wired together. */
record ReadParts(
    ReadGate gate,
    AdSource source,
    Sweep sweep,
    WarmUp warmUp,
    DailySpend history,
    Groups groups,
    CassandraGroups groupStore,
    SteppingThread groupThread,
    boolean counters) {

  static ReadParts start(
      Settings settings, Foundation base, @Nullable LedgerParts counting, Deployment deployment) {
    LedgerSource ledger = counting == null ? null : counting.source();
    Ticker ticker = base.ticker();
    ReadSettings reads = settings.reads();
    ReadGate gate = new ReadGate(settings.cassandra().readsInFlight(), ticker, base.registry());
    AdReader reader = new AdReader(base.budgets(), ticker, reads.staleAfter(), true);
    SweepChoice choice =
        new SweepChoice(settings.sweep(), base.limits().adsPerReplica().value(), reads.safetyNet());
    RangeSource ranges =
        ledger == null
            ? new RangeReader(reader, choice.mostBudgets(), ticker)
            : ledger.byRange(choice.mostBudgets());
    Sweep sweep = startSweep(ranges, choice, reads, base);
    DailySpend history =
        new DailySpend(base.budgets(), new CassandraLedger(base.cassandra()), gate, ledger);
    SharedRate.Tools rates =
        settings.reportingDelay().stopsEarly()
            ? new SharedRate.Tools(
                new CassandraRates(base.cassandra()),
                gate,
                counting == null ? settings.reportingDelay()::fixed : counting.delay(),
                ticker)
            : null;

    boolean counters = settings.ledger() == null || settings.ledger().counters();
    CassandraGroups groupStore = new CassandraGroups(base.cassandra(), settings.cassandra());
    SteppingThread groupThread = new SteppingThread("groups");
    base.opened().push(groupThread);
    AdSource stored = ledger == null ? reader : ledger;
    Groups groups =
        new Groups(
            new GroupTools(
                groupStore,
                new PastReader(
                    new CassandraMoves(base.cassandra()),
                    base.budgets(),
                    stored,
                    history,
                    gate,
                    ticker),
                sweep::allRows,
                ranges::freshness,
                reads,
                rates,
                counters,
                base.limits().groups(),
                base.limits().adsPerReplica(),
                base.limits().pastMembers(),
                ForkJoinPool.commonPool(),
                ticker),
            groupThread::wake,
            base.registry());

    AdSource exact =
        new GroupedSource(
            new WindowSplitting(stored, history, gate, reads.polling().longest(), ticker), groups);
    return new ReadParts(
        gate,
        new Halting(
            rates == null ? exact : new EarlyStopping(exact, rates, reads.ride().enabled()),
            deployment::halt),
        sweep,
        new WarmUp(sweep, settings.sweep(), base.budgets(), ticker),
        history,
        groups,
        groupStore,
        groupThread,
        counters);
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
    return (ads, ids) -> {
      groups.changed(ids);
      return dispatch.budgetsChanged(ads);
    };
  }
}

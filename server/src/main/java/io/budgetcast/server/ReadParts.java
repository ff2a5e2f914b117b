package io.budgetcast.server;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import io.budgetcast.server.cassandra.CassandraLedger;
import io.budgetcast.server.cassandra.CassandraRates;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.source.AdReader;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.EarlyStopping;
import io.budgetcast.server.source.RangeReader;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.source.Sweep;
import io.budgetcast.server.source.SweepChoice;
import io.budgetcast.server.source.WarmUp;
import io.budgetcast.server.source.ledger.DailySpend;
import io.budgetcast.server.source.ledger.LedgerSource;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.jspecify.annotations.Nullable;

/** The parts of a replica between its stores and its computers, wired together. */
record ReadParts(ReadGate gate, AdSource source, Sweep sweep, WarmUp warmUp, DailySpend history) {
  static ReadParts start(Settings settings, Foundation base, @Nullable LedgerSource ledger) {
    Ticker ticker = base.ticker();
    ReadSettings reads = settings.reads();
    ReadGate gate = new ReadGate(settings.cassandra().readsInFlight(), ticker, base.registry());
    AdReader counters = new AdReader(base.budgets(), ticker, reads.staleAfter(), true);
    AdSource exact = ledger == null ? counters : ledger;
    SweepChoice choice =
        new SweepChoice(settings.sweep(), base.limits().adsPerReplica().value(), reads.safetyNet());
    ExecutorService readers =
        Executors.newFixedThreadPool(
            Sweep.READERS,
            new ThreadFactoryBuilder()
                .setDaemon(true)
                .setNameFormat("budgetcast-sweep-%d")
                .build());
    Sweep sweep =
        new Sweep(
            base.budgets(),
            ledger == null
                ? new RangeReader(counters, choice.mostBudgets(), ticker)
                : ledger.byRange(choice.mostBudgets()),
            choice,
            reads,
            readers,
            ticker,
            base.registry());
    base.opened()
        .push(
            () -> {
              sweep.close();
              readers.shutdown();
            });
    return new ReadParts(
        gate,
        settings.reportingDelay().isZero()
            ? exact
            : new EarlyStopping(
                exact,
                new CassandraRates(base.cassandra()),
                gate,
                settings.reportingDelay(),
                ticker),
        sweep,
        new WarmUp(sweep, settings.sweep(), base.budgets(), ticker),
        new DailySpend(base.budgets(), new CassandraLedger(base.cassandra()), gate, ledger));
  }
}

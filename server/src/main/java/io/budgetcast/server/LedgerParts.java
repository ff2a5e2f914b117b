package io.budgetcast.server;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.budgetcast.server.cassandra.CassandraHandoffs;
import io.budgetcast.server.cassandra.CassandraLedger;
import io.budgetcast.server.cassandra.CassandraOffsets;
import io.budgetcast.server.cassandra.CassandraRecovery;
import io.budgetcast.server.cassandra.CassandraRoster;
import io.budgetcast.server.cassandra.CassandraSites;
import io.budgetcast.server.dispatch.Dispatch;
import io.budgetcast.server.edit.Announcer;
import io.budgetcast.server.group.Groups;
import io.budgetcast.server.ingest.SpendRecorder;
import io.budgetcast.server.kafka.KafkaSettings;
import io.budgetcast.server.kafka.read.KafkaIngest;
import io.budgetcast.server.ledger.BatchCounter;
import io.budgetcast.server.ledger.Flusher;
import io.budgetcast.server.ledger.Ledger;
import io.budgetcast.server.ledger.LedgerSettings;
import io.budgetcast.server.ledger.Offsets;
import io.budgetcast.server.ledger.QueueWorker;
import io.budgetcast.server.ledger.Recovery;
import io.budgetcast.server.ledger.Repair;
import io.budgetcast.server.ledger.SiteMarkers;
import io.budgetcast.server.ledger.SummaryWriter;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.site.Destinations;
import io.budgetcast.server.site.Forwarder;
import io.budgetcast.server.site.HandoffCollector;
import io.budgetcast.server.site.Inbox;
import io.budgetcast.server.site.Membership;
import io.budgetcast.server.site.RedisBinding;
import io.budgetcast.server.site.RosterWatch;
import io.budgetcast.server.site.Selection;
import io.budgetcast.server.site.SiteSettings;
import io.budgetcast.server.site.Steward;
import io.budgetcast.server.source.Activity;
import io.budgetcast.server.source.ledger.LedgerSource;
import io.budgetcast.server.source.ledger.SiteDelay;
import io.budgetcast.server.store.HandoffStore;
import io.budgetcast.server.store.LedgerStore;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.server.store.RecoveryStore;
import io.budgetcast.server.store.RosterStore;
import io.budgetcast.server.store.SiteStore;
import io.budgetcast.server.time.PeriodicTasks;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.MeterRegistry;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The parts of a replica that exist only with Redis, wired together and running. */
record LedgerParts(
    LedgerSource source,
    Supplier<Duration> delay,
    SpendRecorder recorder,
    Inbox inbox,
    Selection selection,
    Supplier<Optional<String>> problem,
    @Nullable KafkaIngest kafka) {

  private static final Duration CHECK_EVERY = Duration.ofMillis(250);
  private static final Duration FORWARD_EVERY = Duration.ofMillis(50);
  private static final Logger log = LoggerFactory.getLogger(LedgerParts.class);

  /** Throws {@link IllegalArgumentException} for a Redis that must not be used. */
  static LedgerParts start(
      Settings settings, LedgerSettings own, Foundation base, DeploymentParts terms) {
    SiteSettings sites = settings.site();
    String site = sites.name();
    MeterRegistry registry = base.registry();
    LedgerStore sums = new CassandraLedger(base.cassandra());
    RecoveryStore recoveryStore = new CassandraRecovery(base.cassandra());
    RosterStore roster = new CassandraRoster(base.cassandra());
    HandoffStore handoffs = new CassandraHandoffs(base.cassandra(), terms.checkpoints()::mark);
    SiteStore healths = new CassandraSites(base.cassandra());

    Membership membership = new Membership(sites, roster, recoveryStore, registry);
    Ledger ledger =
        new Ledger(
            own,
            site,
            () -> base.budgets().problem().isEmpty(),
            membership::whyNotCounting,
            base.limits().ledgerBacklog(),
            base.ticker(),
            base.random(),
            registry);
    base.opened().push(ledger);
    Ticker clock = ledger.clock();
    BatchCounter counter = new BatchCounter(ledger, own);
    Inbox inbox =
        new Inbox(site, membership, counter, new HandoffCollector(site, handoffs, clock), registry);
    SummaryWriter writer = new SummaryWriter(sums, recoveryStore, own.forgetSourcesAfter(), clock);
    OffsetStore offsetStore = new CassandraOffsets(base.cassandra());
    Offsets offsets = new Offsets(ledger, writer, offsetStore);
    Repair repair = new Repair(ledger, site, sums, writer, offsetStore, terms, registry);
    SiteMarkers markers = new SiteMarkers(ledger, own.redis().prefix());
    RedisBinding binding =
        new RedisBinding(site, membership, roster, ledger, markers, base.random().getAsLong());
    Flusher flusher =
        new Flusher(
            ledger,
            site,
            writer,
            offsetStore,
            repair,
            new Destinations(
                sites, membership, roster, handoffs, healths, clock, base.random(), registry));
    Recovery recovery =
        new Recovery(ledger, flusher, writer, recoveryStore, own.forgetSourcesAfter());
    Selection selection =
        new Selection(
            sites, membership, healths, () -> ledger.unreachable().isPresent(), clock, registry);
    SiteDelay measured =
        settings.reportingDelay().measured()
            ? new SiteDelay(ledger, own.redis().prefix(), registry)
            : null;
    Supplier<Duration> delay = measured != null ? measured : settings.reportingDelay()::fixed;
    LedgerSource source =
        new LedgerSource(
            ledger,
            selection,
            own,
            settings.reads(),
            delay,
            base.budgets(),
            sums,
            base.ticker(),
            CompletableFuture.delayedExecutor(20, MILLISECONDS, Runnable::run),
            base.random().getAsLong(),
            registry);

    Runnable watchRoster =
        onStores("read the sites", new RosterWatch(site, membership, ledger)::refresh);
    Runnable steward =
        onStores(
            "look after the ledger",
            new Steward(
                    sites,
                    membership,
                    roster,
                    ledger,
                    () -> binding.check() && repair.turn(),
                    recovery,
                    offsets,
                    inbox,
                    base.random())
                ::turn);
    // The first check needs to know what Cassandra holds, to tell whether Redis fits it.
    watchRoster.run();
    ledger.start();
    onStores("compare this Redis with the site's", binding::await).run();
    steward.run();
    terms.checkpoints().rememberIn(markers);
    terms.deployment().proposeLedgerWhen(ledger::connected);

    PeriodicTasks tasks = base.tasks();
    tasks.repeatUnderLease(
        "ledger",
        CHECK_EVERY,
        () -> PeriodicTasks.CALLS_IN_A_ROW + 2 * ledger.states().size(),
        ledger::maintain);
    tasks.repeatUnderLease("roster", Duration.ofSeconds(1), watchRoster);
    tasks.repeat("steward", CHECK_EVERY, steward);
    tasks.repeat(
        "epochs", Duration.ofMillis(500), onStores("tidy the ledger's epochs", repair::tidy));
    tasks.repeat(
        "redis-claim",
        Duration.ofSeconds(1),
        onStores("keep the site for its Redis", binding::claim));
    tasks.repeat(
        "copies",
        Duration.ofMillis(100),
        onStores("write unflushed spend", recovery::rescueCopies));

    tasks.repeat("flush", own.flushEvery(), flusher.worker(own.flushEvery(), registry)::turn);
    for (String peer : sites.peers().keySet()) {
      forward(peer, sites, ledger, membership, base);
    }
    if (!sites.fallbacks().isEmpty()) {
      boolean unused = selection.refresh();
      tasks.repeatUnderLease(
          "selection",
          Duration.ofMillis(500),
          () -> {
            if (selection.refresh()) {
              source.interrupted();
            }
          });
    }
    if (measured != null) {
      measure(measured, ledger, source, tasks);
    }
    KafkaSettings topics = settings.kafka();
    KafkaIngest kafka =
        topics == null
            ? null
            : KafkaParts.start(topics, site, ledger, counter, offsets, offsetStore, base);
    return new LedgerParts(
        source,
        delay,
        new SpendRecorder(counter, base.limits().eventsPerBatch(), base.ticker(), clock),
        inbox,
        selection,
        new Readiness(base.budgets()::problem, ledger, selection, base.ticker()),
        kafka);
  }

  /**
   * Lets the computers hear the ledger. Returns the way to tell all replicas of what is written.
   */
  Announcer connect(Dispatch dispatch, Groups groups, Activity activity) {
    source.listen(
        dispatch::budgetsChanged,
        groups::changed,
        (adId, micros, millis) -> {
          activity.spent(adId, micros);
          groups.spent(adId, millis);
        });
    return (ads, ids) -> {
      // At once, so that the caller's next question here gets an answer that knows of its change.
      groups.changed(ids);
      CompletionStage<?> groupsTold =
          ids.isEmpty()
              ? CompletableFuture.allOf()
              : source.announceGroups(ids).handle((told, failure) -> ids);
      // This replica hears its own announcement of budgets like any other.
      return groupsTold
          .thenCompose(done -> ads.length == 0 ? completedFuture(true) : source.announce(ads))
          .thenCompose(told -> told ? CompletableFuture.allOf() : dispatch.budgetsChanged(ads));
    };
  }

  private static void measure(
      SiteDelay delay, Ledger ledger, LedgerSource source, PeriodicTasks tasks) {
    ledger.news.addListener(batch -> delay.hear(batch.header()));
    Runnable agree =
        onStores(
            "agree on the reporting delay",
            () -> {
              if (delay.agree()) {
                source.delayHasRisen();
              }
            });
    agree.run();
    tasks.repeatUnderLease("delay", CHECK_EVERY, agree);
  }

  private static void forward(
      String peer, SiteSettings sites, Ledger ledger, Membership membership, Foundation base) {
    InetSocketAddress address = Objects.requireNonNull(sites.peers().get(peer));
    Forwarder forwarder = new Forwarder(peer, address, sites, base.ticker());
    base.opened().push(forwarder);
    QueueWorker worker =
        QueueWorker.forwarding(ledger, peer, FORWARD_EVERY, forwarder::sink, base.registry());
    base.tasks()
        .repeat(
            "forward-" + peer,
            FORWARD_EVERY,
            () -> {
              if (membership.mayForwardTo(peer)) {
                worker.turn();
              }
            });
  }

  /** Work that a store's failure only postpones. The first failure in a row is logged. */
  static Runnable onStores(String what, Runnable work) {
    AtomicBoolean failing = new AtomicBoolean();
    return () -> {
      try {
        work.run();
        failing.set(false);
      } catch (CompletionException | Refusal e) {
        if (!failing.getAndSet(true) && !Thread.currentThread().isInterrupted()) {
          log.warn("Cannot {} for now: {}", what, Refusal.unwrap(e).getMessage());
        }
      }
    };
  }
}

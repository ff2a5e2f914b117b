package io.budgetcast.server;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import akka.actor.typed.ActorSystem;
import akka.actor.typed.javadsl.Behaviors;
import com.google.common.collect.Comparators;
import com.typesafe.config.ConfigFactory;
import io.budgetcast.server.access.Credentials;
import io.budgetcast.server.admin.AdminPort;
import io.budgetcast.server.admin.Dashboard;
import io.budgetcast.server.cassandra.CassandraException;
import io.budgetcast.server.cassandra.CassandraStore;
import io.budgetcast.server.dispatch.Dispatch;
import io.budgetcast.server.edit.Announcer;
import io.budgetcast.server.grpc.transport.GrpcPort;
import io.budgetcast.server.grpc.transport.Router;
import io.budgetcast.server.insight.Accounting;
import io.budgetcast.server.insight.Explainer;
import io.budgetcast.server.insight.GroupInsight;
import io.budgetcast.server.insight.HistoryPages;
import io.budgetcast.server.insight.Insight;
import io.budgetcast.server.kafka.read.KafkaIngest;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.StartupException;
import io.budgetcast.server.source.Activity;
import io.budgetcast.server.source.Sweep;
import io.budgetcast.server.status.AdTracker;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.time.PeriodicTasks;
import io.budgetcast.server.time.ThreadLeases;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One running replica. It wires the parts together, with {@link LedgerParts}, {@link ReadParts} and
 * {@link Services}.
 */
public final class Replica implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Replica.class);

  private final CloseStack opened;

  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final ActorSystem<Void> system;
  private final Lifecycle lifecycle;
  private final Router router;
  private final int port;
  private final int adminPort;

  /**
   * Starts a replica, whether or not its stores can be reached. Throws {@link StartupException}.
   */
  public static Replica start(Settings settings) {
    return start(settings, Ticker.SYSTEM, UnaryOperator.identity());
  }

  /** For tests and benchmarks, which may set the clock and put something in the store's place. */
  public static Replica start(
      Settings settings, Ticker ticker, UnaryOperator<BudgetStore> aroundStore) {
    CloseStack opened = new CloseStack();
    try {
      return new Replica(settings, ticker, aroundStore, opened);
    } catch (CassandraException | IllegalArgumentException e) {
      opened.close();
      throw new StartupException(String.valueOf(e.getMessage()), e);
    } catch (RuntimeException e) {
      opened.close();
      throw e;
    }
  }

  private Replica(
      Settings settings, Ticker ticker, UnaryOperator<BudgetStore> aroundStore, CloseStack opened) {
    this.opened = opened;
    PortCheck.checkFree(settings);
    Credentials credentials = new Credentials(settings.access(), registry);
    Foundation base = foundation(settings, ticker, aroundStore);
    system = startActors();
    DeploymentParts terms = DeploymentParts.start(settings, base);
    LedgerParts counting =
        settings.ledger() == null
            ? null
            : LedgerParts.start(settings, settings.ledger(), base, terms);
    Accounting accounting = new Accounting(ticker, registry);
    Activity activity = settings.accounting() ? accounting : Activity.UNHEARD;
    ReadParts reads =
        ReadParts.start(
            settings,
            base,
            counting,
            terms.deployment(),
            activity,
            () -> ThreadLocalRandom.current().nextDouble());
    opened.push(base.tasks());
    terms.watch(base);
    Dispatch dispatch =
        new Dispatch(
            system,
            new AdTracker.Tools(reads.feeds(), reads.groups(), registry),
            settings.dispatch(),
            base.limits(),
            base.leases(),
            registry);
    terms.deployment().onChange(dispatch::wakeComputers);
    Supplier<Optional<String>> storeProblem =
        () ->
            terms
                .deployment()
                .disagreement()
                .or(counting != null ? counting.problem() : base.budgets()::problem);
    Lifecycle life =
        new Lifecycle(dispatch, storeProblem, base.leases(), reads.warmUp(), settings, ticker);
    lifecycle = life;
    BooleanSupplier ready = () -> life.unready().isEmpty();
    Insight insight =
        new Insight(
            settings.name(),
            dispatch,
            accounting,
            new Explainer(reads.decisions(), reads.history(), ticker),
            counting == null ? null : counting.selection(),
            life::unready,
            () -> Optional.ofNullable(counting).map(LedgerParts::kafka).map(KafkaIngest::state),
            base.limits(),
            registry);
    opened.push(insight);
    GroupInsight groupInsight =
        new GroupInsight(
            reads.groups(),
            new HistoryPages(base.budgets(), reads.groupStore().table()),
            base.limits());
    Announcer here = reads.connect(dispatch);

    router = new Router(system, credentials.grpcAccess(), base.limits(), ready, ticker, registry);
    Services.addForEngines(router, settings, base, reads, dispatch);
    Services.addForTrackers(router, base, reads, counting);
    Services.addForOperators(
        router,
        base,
        reads,
        insight,
        groupInsight,
        terms.marking(
            counting == null ? here : counting.connect(dispatch, reads.groups(), activity)),
        counting == null ? null : counting.kafka());
    Services.addStandard(router, ready);

    opened.push(ProcessMetrics.bindTo(registry));
    Gauge.builder("budgetcast.ready", () -> ready.getAsBoolean() ? 1 : 0)
        .description("1 while /readyz succeeds")
        .register(registry);
    PeriodicTasks tasks = base.tasks();
    tasks.repeat("cassandra", Duration.ofMillis(500), base.cassandra()::maintain);
    tasks.repeatUnderLease(
        "sweep",
        Sweep.TICK,
        // Resting ads have no alarms of their own, and a sweep that is on never waits for a store.
        () -> reads.sweep().isOn() ? 0 : PeriodicTasks.CALLS_IN_A_ROW,
        () -> reads.warmUp().tick(storeProblem, dispatch.expectedAds(), dispatch::wakeComputers));
    tasks.repeat("curves", settings.reads().polling().longest(), reads.feeds().curves()::refresh);
    tasks.repeat("credentials", Duration.ofSeconds(1), credentials::reload);
    tasks.repeat("accounting", Duration.ofSeconds(1), accounting::tick);
    tasks.repeatUnderLease("lifecycle", Duration.ofMillis(200), life::check);

    port = bindGrpc(settings, base, credentials);
    adminPort =
        bindAdmin(settings, credentials, base.leases(), new Dashboard(insight, groupInsight));
    log.info(
        "Serving gRPC on {}:{} and the admin port on {}:{}",
        settings.host(),
        port,
        settings.host(),
        adminPort);
  }

  private Foundation foundation(
      Settings settings, Ticker ticker, UnaryOperator<BudgetStore> aroundStore) {
    Limits limits =
        Limits.of(name -> Objects.requireNonNull(settings.limits().get(name)), registry);
    CassandraStore cassandra =
        new CassandraStore(
            settings.cassandra(),
            ticker,
            CompletableFuture.delayedExecutor(1, MILLISECONDS, Runnable::run),
            registry);
    opened.push(cassandra);
    cassandra.start();
    ThreadLeases leases = new ThreadLeases(settings.reads().staleAfter(), ticker);
    Duration redisTimeout =
        settings.ledger() == null ? Duration.ZERO : settings.ledger().redis().uri().getTimeout();
    return new Foundation(
        cassandra,
        aroundStore.apply(cassandra),
        limits,
        ticker,
        new SecureRandom()::nextLong,
        leases,
        new PeriodicTasks(leases, Comparators.max(settings.cassandra().timeout(), redisTimeout)),
        opened,
        registry);
  }

  private ActorSystem<Void> startActors() {
    ActorSystem<Void> actors =
        ActorSystem.create(
            Behaviors.empty(),
            "budgetcast",
            ConfigFactory.load(Replica.class.getClassLoader(), "budgetcast-akka"));
    opened.push(
        () -> {
          actors.terminate();
          actors.getWhenTerminated().toCompletableFuture().get(3, SECONDS);
        });
    return actors;
  }

  private int bindGrpc(Settings settings, Foundation base, Credentials credentials) {
    GrpcPort grpc =
        new GrpcPort(
            system,
            router,
            credentials.grpcEngines(),
            base.limits(),
            settings.deadPeerAfter(),
            base.ticker());
    opened.push(grpc);
    return PortCheck.bound(grpc.bind(settings.host(), settings.port()), "port");
  }

  private int bindAdmin(
      Settings settings, Credentials credentials, ThreadLeases leases, Dashboard dashboard) {
    AdminPort admin =
        new AdminPort(
            system,
            credentials.adminAccess(),
            settings.access().dashboardHosts(),
            leases::stuck,
            lifecycle::unready,
            registry::scrape,
            dashboard);
    return PortCheck.bound(
        admin.bind(settings.host(), settings.adminPort(), credentials.adminEngines()),
        "admin-port");
  }

  public int port() {
    return port;
  }

  public int adminPort() {
    return adminPort;
  }

  public boolean ready() {
    return lifecycle.unready().isEmpty();
  }

  public MeterRegistry metrics() {
    return registry;
  }

  /** Completes when the replica has stopped, on request or through a fatal error. */
  public CompletionStage<?> stopped() {
    return system.getWhenTerminated();
  }

  /** Hands the clients over to other replicas, within the drain's deadline. It blocks. */
  public void drain() throws InterruptedException {
    lifecycle.drain(() -> router.unaryCalls() == 0);
  }

  /** Stops at once. */
  @Override
  public void close() {
    opened.close();
  }
}

package io.budgetcast.server;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import akka.actor.typed.ActorSystem;
import akka.actor.typed.javadsl.Behaviors;
import com.typesafe.config.ConfigFactory;
import io.budgetcast.server.access.Credentials;
import io.budgetcast.server.admin.AdminPort;
import io.budgetcast.server.admin.Dashboard;
import io.budgetcast.server.cassandra.CassandraException;
import io.budgetcast.server.cassandra.CassandraLedger;
import io.budgetcast.server.cassandra.CassandraRates;
import io.budgetcast.server.cassandra.CassandraStore;
import io.budgetcast.server.dispatch.Dispatch;
import io.budgetcast.server.grpc.AdBudgetService;
import io.budgetcast.server.grpc.BudgetAdminService;
import io.budgetcast.server.grpc.ConfirmService;
import io.budgetcast.server.grpc.HealthService;
import io.budgetcast.server.grpc.InsightService;
import io.budgetcast.server.grpc.ReflectionService;
import io.budgetcast.server.grpc.SiteService;
import io.budgetcast.server.grpc.SpendService;
import io.budgetcast.server.grpc.transport.GrpcPort;
import io.budgetcast.server.grpc.transport.Router;
import io.budgetcast.server.insight.Accounting;
import io.budgetcast.server.insight.Explainer;
import io.budgetcast.server.insight.Insight;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.StartupException;
import io.budgetcast.server.site.Selection;
import io.budgetcast.server.source.AdReader;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.EarlyStopping;
import io.budgetcast.server.source.ledger.DailySpend;
import io.budgetcast.server.status.Activity;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.PeriodicTasks;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One running replica. It wires the parts together, with {@link LedgerParts}. */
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
    BudgetStore store = aroundStore.apply(cassandra);

    ActorSystem<Void> actors =
        ActorSystem.create(
            Behaviors.empty(),
            "budgetcast",
            ConfigFactory.load(Replica.class.getClassLoader(), "budgetcast-akka"));
    system = actors;
    opened.push(
        () -> {
          actors.terminate();
          actors.getWhenTerminated().toCompletableFuture().get(3, SECONDS);
        });
    ReadGate gate = new ReadGate(settings.cassandra().readsInFlight(), ticker, registry);
    PeriodicTasks tasks = new PeriodicTasks();
    LedgerParts counting =
        settings.ledger() == null
            ? null
            : LedgerParts.start(
                settings,
                settings.ledger(),
                new LedgerParts.Host(
                    cassandra,
                    store,
                    limits,
                    ticker,
                    new SecureRandom()::nextLong,
                    tasks,
                    opened,
                    registry));
    opened.push(tasks);
    AdSource exact =
        counting != null
            ? counting.source()
            : new AdReader(store, ticker, settings.reads().staleAfter(), true);
    AdSource source =
        settings.reportingDelay().isZero()
            ? exact
            : new EarlyStopping(
                exact, new CassandraRates(cassandra), gate, settings.reportingDelay(), ticker);
    Accounting accounting = new Accounting(ticker, registry);
    Activity activity = settings.accounting() ? accounting : Activity.UNHEARD;
    Dispatch dispatch =
        new Dispatch(
            system,
            source,
            gate,
            settings.reads(),
            settings.dispatch(),
            limits,
            ticker,
            () -> ThreadLocalRandom.current().nextDouble(),
            activity,
            registry);
    Function<long[], CompletionStage<Void>> budgetsChanged = dispatch::budgetsChanged;
    if (counting != null) {
      counting.source().listen(dispatch::budgetsChanged, activity::spent);
      // This replica hears its own announcement like any other.
      budgetsChanged =
          ads ->
              counting
                  .source()
                  .announce(ads)
                  .thenCompose(
                      told -> told ? CompletableFuture.allOf() : dispatch.budgetsChanged(ads));
    }
    Lifecycle life =
        new Lifecycle(
            dispatch, counting != null ? counting.problem() : store::problem, settings, ticker);
    lifecycle = life;

    router =
        new Router(
            system,
            credentials.grpcAccess(),
            limits,
            () -> life.unready().isEmpty(),
            ticker,
            registry);
    new AdBudgetService(dispatch, settings.name(), settings.dispatch().heartbeat()).addTo(router);
    new ConfirmService(source, gate, limits, ticker).addTo(router);
    new BudgetAdminService(system, store, gate, source, budgetsChanged, limits, ticker)
        .addTo(router);
    DailySpend history =
        new DailySpend(
            store,
            new CassandraLedger(cassandra),
            gate,
            counting == null ? null : counting.source());
    SpendService spend =
        new SpendService(counting == null ? null : counting.recorder(), history, limits, registry);
    spend.addTo(router);
    Selection selection = counting == null ? null : counting.selection();
    new SiteService(spend, counting == null ? null : counting.inbox(), selection).addTo(router);
    Insight insight =
        new Insight(
            settings.name(),
            dispatch,
            accounting,
            new Explainer(source, gate, history, ticker),
            selection,
            life::unready,
            limits,
            registry);
    opened.push(insight);
    new InsightService(insight, store, cassandra::budgetPage, gate, limits).addTo(router);
    new HealthService(() -> life.unready().isEmpty()).addTo(router);
    ReflectionService.addTo(router);

    opened.push(ProcessMetrics.bindTo(registry));
    Gauge.builder("budgetcast.ready", () -> life.unready().isEmpty() ? 1 : 0)
        .description("1 while /readyz succeeds")
        .register(registry);

    tasks.repeat("cassandra", Duration.ofMillis(500), cassandra::maintain);
    tasks.repeat("credentials", Duration.ofSeconds(1), credentials::reload);
    tasks.repeat("accounting", Duration.ofSeconds(1), accounting::tick);
    tasks.repeat("lifecycle", Duration.ofMillis(200), life::check);

    GrpcPort grpc =
        new GrpcPort(
            system, router, credentials.grpcEngines(), limits, settings.deadPeerAfter(), ticker);
    opened.push(grpc);
    port = PortCheck.bound(grpc.bind(settings.host(), settings.port()), "port");
    adminPort =
        PortCheck.bound(
            new AdminPort(
                    system,
                    credentials.adminAccess(),
                    settings.access().dashboardHosts(),
                    dispatch::responsive,
                    life::unready,
                    registry::scrape,
                    new Dashboard(insight))
                .bind(settings.host(), settings.adminPort()),
            "admin-port");
    log.info(
        "Serving gRPC on {}:{} and the admin port on {}:{}",
        settings.host(),
        port,
        settings.host(),
        adminPort);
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

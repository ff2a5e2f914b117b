package io.budgetcast.server.cassandra;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.datastax.oss.driver.api.core.ConsistencyLevel;
import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.DriverException;
import com.datastax.oss.driver.api.core.cql.AsyncResultSet;
import com.datastax.oss.driver.api.core.cql.Row;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.BudgetPages;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.BudgetTable;
import io.budgetcast.server.store.RangeStore;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Duration;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The budget store on Cassandra. It exists before Cassandra can be reached, fails quickly until
 * then, and keeps its session alive through {@link #maintain}.
 */
public final class CassandraStore implements BudgetStore, AutoCloseable {
  /** Well within the staleness limit, so that clients can move before any status turns to error. */
  private static final long CUT_OFF_AFTER = Duration.ofSeconds(4).toNanos();

  private static final long PROBE_AFTER = Duration.ofMillis(500).toNanos();

  /** The driver keeps the addresses it first resolved, so a long outage gets a new session. */
  private static final long NEW_SESSION_AFTER = Duration.ofSeconds(20).toNanos();

  private static final long WARN_EVERY = Duration.ofSeconds(30).toNanos();
  private static final Logger log = LoggerFactory.getLogger(CassandraStore.class);

  private record Open(CqlSession session, Statements statements, long since) {}

  public final CassandraSettings settings;
  private final Ticker ticker;
  private final Executor shortly;
  private final Counter reads;
  private final Counter failures;
  private final Timer latency;
  private final AtomicLong warnedAt;
  private final CassandraRanges ranges;
  private final BudgetTable<Long> table;
  private volatile @Nullable Open open;

  /** A session that waits for the schema, so that each try need not open and close another. */
  private volatile @Nullable CqlSession waiting;

  private long waitingSince;

  // Each kind of read has its own, since one table can fail while the other answers.
  final AtomicLong budgetReadAt;
  final AtomicLong spendReadAt;
  private volatile String lastProblem = "not connected to Cassandra yet";
  private volatile boolean closed;

  /**
   * {@code shortly} runs a task after about a millisecond, in which reads gather into one query.
   */
  public CassandraStore(
      CassandraSettings settings, Ticker ticker, Executor shortly, MeterRegistry registry) {
    this.shortly = shortly;
    this.settings = settings;
    this.ticker = ticker;
    budgetReadAt = new AtomicLong(ticker.nanos() - CUT_OFF_AFTER);
    spendReadAt = new AtomicLong(budgetReadAt.get());
    warnedAt = new AtomicLong(ticker.nanos() - WARN_EVERY);
    reads =
        Counter.builder("budgetcast.cassandra.reads")
            .description("Reads of one ad's budget or spend")
            .register(registry);
    failures =
        Counter.builder("budgetcast.cassandra.read.failures")
            .description("Reads that failed or could not be sent")
            .register(registry);
    latency =
        Timer.builder("budgetcast.cassandra.read.duration")
            .description("Time from sending a read to its answer")
            .serviceLevelObjectives(
                LongStream.of(1, 2, 5, 10, 25, 50, 100, 250, 1000)
                    .mapToObj(Duration::ofMillis)
                    .toArray(Duration[]::new))
            .register(registry);
    ranges = new CassandraRanges(this, settings.timeout(), ticker, registry);
    table = new CassandraAdTable(this, settings);
  }

  /** For a command. It blocks, and throws {@link CassandraException}. */
  public static CassandraStore connected(CassandraSettings settings) {
    CassandraStore store =
        new CassandraStore(
            settings.forCommand(),
            Ticker.SYSTEM,
            CompletableFuture.delayedExecutor(1, MILLISECONDS, Runnable::run),
            new SimpleMeterRegistry());
    try {
      store.connect();
    } catch (CassandraException e) {
      store.close();
      throw e;
    }
    return store;
  }

  public boolean hasConnected() {
    return open != null;
  }

  @Override
  public Optional<String> problem() {
    return silence() < CUT_OFF_AFTER ? Optional.empty() : Optional.of(lastProblem);
  }

  @Override
  public Optional<RangeStore> byRange() {
    return rangeStatements().map(prepared -> ranges);
  }

  Optional<RangeStatements> rangeStatements() {
    return Optional.ofNullable(open).flatMap(current -> current.statements().ranges());
  }

  private long silence() {
    long now = ticker.nanos();
    return Math.max(now - budgetReadAt.get(), now - spendReadAt.get());
  }

  /**
   * Makes the first attempt to connect. It throws only for a setting that Cassandra shows to be
   * wrong.
   */
  public void start() {
    try {
      connect();
    } catch (CassandraException e) {
      if (e.isWrongSetting()) {
        throw e;
      }
      reportProblem(String.valueOf(e.getMessage()));
    }
  }

  /** Connects if need be, and probes when nothing else is reading. It blocks; call it regularly. */
  public void maintain() {
    Open current = open;
    long now = ticker.nanos();
    try {
      if (current == null || Math.min(silence(), now - current.since()) > NEW_SESSION_AFTER) {
        connect();
      } else if (silence() > PROBE_AFTER) {
        probe(current);
      }
    } catch (CassandraException e) {
      reportProblem(String.valueOf(e.getMessage()));
    }
  }

  private void connect() {
    CqlSession session = sessionToPrepareOn();
    Open fresh;
    try {
      fresh = new Open(session, new Statements(session, settings, shortly), ticker.nanos());
    } catch (CassandraException | DriverException e) {
      if (closed) {
        session.forceCloseAsync();
      }
      throw e instanceof CassandraException known
          ? known
          : CassandraException.notReady("cannot prepare queries: " + e.getMessage());
    }
    waiting = null;
    closeSession();
    open = fresh;
    if (closed) {
      closeSession();
      return;
    }
    log.info("Connected to Cassandra at {}", settings);
    // With one node there is nothing to mend, and "schema apply" has said what that means.
    if (session.getMetadata().getNodes().size() > 1) {
      Replication.of(session, settings)
          .flatMap(Replication::weakness)
          .ifPresent(weakness -> log.warn("{}", weakness));
    }
    probe(fresh).toCompletableFuture().join();
  }

  /** The driver logs failures for a session that is closed while it reads a changing schema. */
  private CqlSession sessionToPrepareOn() {
    CqlSession session = waiting;
    if (session != null
        && ticker.nanos() - waitingSince > NEW_SESSION_AFTER
        && session.getMetadata().getNodes().values().stream()
            .allMatch(node -> node.getOpenConnections() == 0)) {
      waiting = null;
      session.close();
      session = null;
    }
    if (session == null) {
      session = Sessions.open(settings);
      waiting = session;
      waitingSince = ticker.nanos();
    }
    return session;
  }

  /** Each probe reads another ad, so one dead token range does not look like a dead cluster. */
  private CompletionStage<Boolean> probe(Open current) {
    long adId = ticker.nanos() & Integer.MAX_VALUE;
    return current
        .statements()
        .readBudget(adId)
        .handle((row, failure) -> observe(budgetReadAt, failure))
        .thenCombine(
            current
                .statements()
                .readSpend(adId, LocalDate.EPOCH)
                .handle((spend, failure) -> observe(spendReadAt, failure)),
            Boolean::logicalAnd);
  }

  @Override
  public CompletionStage<BudgetRow> readBudget(long adId) {
    return read(
        budgetReadAt,
        statements -> {
          reads.increment();
          return statements.readBudget(adId);
        });
  }

  @Override
  public CompletionStage<Spend> readSpend(long adId, LocalDate day) {
    return read(
        spendReadAt,
        statements -> {
          reads.increment(statements.queriesPerSpend());
          return statements.readSpend(adId, day);
        });
  }

  @Override
  public CompletionStage<Map<LocalDate, Long>> readDays(
      long adId, LocalDate first, LocalDate last) {
    return run(statements -> statements.readDays(adId, first, last));
  }

  @Override
  public CompletionStage<?> markLostTotal(long adId) {
    return run(statements -> statements.markLostTotal(adId));
  }

  /** See {@link BudgetPages}. */
  public CompletionStage<List<Map.Entry<Long, BudgetRow>>> budgetPage(
      OptionalLong after, int size) {
    return run(statements -> statements.budgetPage(after, size));
  }

  /** Counts and times a read that goes with an ad's spend. */
  <T> CompletionStage<T> readSums(Function<Statements, CompletionStage<T>> query) {
    return read(
        spendReadAt,
        statements -> {
          reads.increment();
          return query.apply(statements);
        });
  }

  @Override
  public BudgetTable<Long> table() {
    return table;
  }

  private <T> CompletionStage<T> read(
      AtomicLong succeededAt, Function<Statements, CompletionStage<T>> query) {
    long began = ticker.nanos();
    return observed(succeededAt, query)
        .whenComplete(
            (value, failure) -> {
              if (failure == null) {
                latency.record(ticker.nanos() - began, NANOSECONDS);
              }
            });
  }

  /** Runs a read whose outcome tells whether Cassandra can be relied on. */
  <T> CompletionStage<T> observed(
      AtomicLong succeededAt, Function<Statements, CompletionStage<T>> query) {
    return run(query)
        .whenComplete(
            (value, failure) -> {
              if (!observe(succeededAt, failure)) {
                failures.increment();
              }
            });
  }

  /**
   * For a statement that is rare enough to be prepared when first used; $ stands for the keyspace.
   */
  CompletionStage<Void> forEachRow(String cql, Consumer<Row> each, Object... values) {
    return run(
        statements ->
            Pages.forEach(statements.execute(cql, prepared -> prepared.bind(values)), each));
  }

  /** Gives the rows to the calling thread, a page at a time. It blocks. */
  void scan(String cql, int pageSize, Consumer<Row> each) {
    AsyncResultSet page =
        Futures.await(
            run(
                statements ->
                    statements.execute(cql, prepared -> prepared.bind().setPageSize(pageSize))));
    while (page.hasMorePages()) {
      AsyncResultSet before = page;
      CompletionStage<AsyncResultSet> next = run(statements -> before.fetchNextPage());
      page.currentPage().forEach(each);
      page = Futures.await(next);
    }
    page.currentPage().forEach(each);
  }

  /** For a result that is small enough to hold. */
  CompletionStage<List<Row>> rows(String cql, Object... values) {
    List<Row> rows = new ArrayList<>();
    return forEachRow(cql, rows::add, values).thenApply(done -> rows);
  }

  /**
   * For a read that is to show that a write is gone, and not merely on its way. It asks all nodes
   * that have the row, and makes do with a quorum if writes need one.
   */
  CompletionStage<List<Row>> rowsForCertain(String cql, Object... values) {
    List<Row> rows = new ArrayList<>();
    return run(statements ->
            Pages.forEach(
                statements.execute(
                    cql,
                    prepared -> prepared.bind(values).setConsistencyLevel(ConsistencyLevel.ALL)),
                rows::add))
        .thenApply(done -> rows)
        .exceptionallyCompose(
            failure ->
                settings.readsOwnWrites()
                    ? rows(cql, values)
                    : CompletableFuture.failedFuture(failure));
  }

  /** A lightweight transaction, whose caller goes by what is stored afterwards. */
  CompletionStage<Void> transact(String cql, Object... values) {
    return run(statements ->
            Serial.asWideAsPossible(
                level ->
                    statements.execute(
                        cql, prepared -> prepared.bind(values).setSerialConsistencyLevel(level))))
        .thenAccept(result -> {});
  }

  CompletionStage<Void> update(String cql, Object... values) {
    return forEachRow(cql, none -> {}, values);
  }

  <T> CompletionStage<T> run(Function<Statements, CompletionStage<T>> statement) {
    Open current = open;
    if (current == null) {
      return CompletableFuture.failedFuture(Refusal.unavailable(lastProblem));
    }
    return statement
        .apply(current.statements())
        .exceptionallyCompose(
            failure ->
                CompletableFuture.failedFuture(
                    Refusal.unwrap(failure) instanceof DriverException cause
                        ? Refusal.unavailable(describe(cause))
                        : failure));
  }

  /** Returns whether Cassandra answered. */
  private boolean observe(AtomicLong succeededAt, @Nullable Throwable failure) {
    Throwable cause = failure == null ? null : Refusal.unwrap(failure);
    if (cause == null || cause instanceof InvalidRowException) {
      succeededAt.set(ticker.nanos());
      if (silence() < PROBE_AFTER) {
        lastProblem = "Cassandra does not answer";
      }
      return true;
    }
    reportProblem(cause instanceof Refusal ? String.valueOf(cause.getMessage()) : describe(cause));
    return false;
  }

  private static String describe(Throwable cause) {
    return "Cassandra failed: " + cause.getMessage();
  }

  private void reportProblem(String problem) {
    lastProblem = problem;
    long now = ticker.nanos();
    long before = warnedAt.get();
    if (!closed && now - before >= WARN_EVERY && warnedAt.compareAndSet(before, now)) {
      log.warn("{}", problem);
    }
  }

  @Override
  public void close() {
    closed = true;
    Optional.ofNullable(waiting).ifPresent(CqlSession::forceCloseAsync);
    closeSession();
  }

  private void closeSession() {
    Open current = open;
    if (current != null) {
      current.session().forceCloseAsync();
    }
  }
}

package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.cql.AsyncResultSet;
import com.datastax.oss.driver.api.core.cql.BoundStatement;
import com.datastax.oss.driver.api.core.cql.Row;
import com.datastax.oss.driver.internal.core.metadata.token.Murmur3Token;
import com.datastax.oss.driver.internal.core.metadata.token.Murmur3TokenFactory;
import com.google.common.collect.Iterables;
import com.google.common.math.LongMath;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.RangeStore;
import io.budgetcast.server.store.StoredSum;
import io.budgetcast.server.store.TokenRange;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.ObjLongConsumer;

/** Reads token ranges in pages, on the session of a {@link CassandraStore}. */
final class CassandraRanges implements RangeStore {
  /** The ring is cut at least this often besides the nodes' own tokens. */
  private static final int FEWEST_CUTS = 16;

  /**
   * A range's rows are objects until it has been read. Those of a larger one would outlive the
   * young collections, and fill the old generation.
   */
  private static final int BUDGETS_PER_RANGE = 8192;

  private static final int SAMPLE_ROWS = 1000;
  private static final int FIRST_PAGE = 1000;
  private static final int SMALLEST_PAGE = 50;

  /** A budget can have five tombstones, and Cassandra gives up on a page with 100,000. */
  private static final int LARGEST_PAGE = 16_000;

  /** A page may grow if it took less than this part of the timeout. */
  private static final int QUICK_ONE_IN = 8;

  // The driver's public API gives a token only as text.
  private static final Murmur3TokenFactory TOKENS = new Murmur3TokenFactory();

  private record Scan(TokenRange range, String cql) {}

  private final CassandraStore store;
  private final Ticker ticker;
  private final long quickNanos;
  private final Counter pages;
  private final Counter rows;

  /** Each range has its own, so that one which fails does not shrink the pages of the others. */
  private final Map<Scan, Integer> pageSizes = new ConcurrentHashMap<>();

  CassandraRanges(CassandraStore store, Duration timeout, Ticker ticker, MeterRegistry registry) {
    this.store = store;
    this.ticker = ticker;
    quickNanos = timeout.toNanos() / QUICK_ONE_IN;
    pages =
        Counter.builder("budgetcast.sweep.pages")
            .description("Pages of token ranges that were read from Cassandra")
            .register(registry);
    rows =
        Counter.builder("budgetcast.sweep.rows")
            .description("The rows in those pages")
            .register(registry);
  }

  private RangeStatements statements() {
    return store
        .rangeStatements()
        .orElseThrow(() -> Refusal.unavailable("Cassandra cannot be read by range"));
  }

  @Override
  public List<TokenRange> ranges(long budgets) {
    RangeStatements statements = statements();
    if (!statements.keyedByAdId()) {
      return List.of(TokenRange.WHOLE_RING);
    }
    TreeSet<Long> ends = new TreeSet<>();
    // A power of two, so that replicas whose estimates differ a little can share their ranges.
    long cuts = LongMath.ceilingPowerOfTwo(Math.max(FEWEST_CUTS, budgets / BUDGETS_PER_RANGE));
    long width = Long.divideUnsigned(-1, cuts) + 1;
    for (long cut = 0; cut < cuts; cut++) {
      ends.add(Long.MAX_VALUE - cut * width);
    }
    statements
        .session()
        .getMetadata()
        .getTokenMap()
        .ifPresent(
            ring ->
                ring.getTokenRanges()
                    .forEach(range -> ends.add(((Murmur3Token) range.getEnd()).getValue())));
    List<TokenRange> ranges = new ArrayList<>();
    long start = Long.MIN_VALUE;
    for (long end : ends.tailSet(Long.MIN_VALUE, false)) {
      ranges.add(new TokenRange(start, end));
      start = end;
    }
    return ranges;
  }

  @Override
  public long tokenOf(long adId) {
    return tokenOf(ByteBuffer.allocate(Long.BYTES).putLong(0, adId));
  }

  private static long tokenOf(ByteBuffer key) {
    return ((Murmur3Token) TOKENS.hash(key)).getValue();
  }

  /**
   * Tokens are spread evenly, so the last one of the first page tells what share of the table that
   * is.
   */
  @Override
  public long estimateBudgets() {
    RangeStatements statements = statements();
    Query query = statements.budgets();
    AsyncResultSet page =
        page(
            statements,
            query.bind(TokenRange.WHOLE_RING, LocalDate.EPOCH).setPageSize(SAMPLE_ROWS),
            store.budgetReadAt);
    int count = page.remaining();
    if (!page.hasMorePages() || count == 0) {
      return count;
    }
    long last =
        tokenOf(query.storedAdId(Objects.requireNonNull(Iterables.getLast(page.currentPage()))));
    return (long) (count / (0.5 + last / Math.pow(2, Long.SIZE)));
  }

  @Override
  public void readBudgets(TokenRange range, BudgetVisitor each) {
    RangeStatements statements = statements();
    Query query = statements.budgets();
    scanAds(
        statements,
        query,
        range,
        LocalDate.EPOCH,
        store.budgetReadAt,
        (row, adId) -> each.visit(adId, Rows.budget(query, adId, row)));
  }

  @Override
  public Spend noSpend() {
    return Rows.noSpend(statements().spend());
  }

  @Override
  public void readSpend(TokenRange range, LocalDate day, SpendVisitor each) {
    RangeStatements statements = statements();
    String period = day.toString();
    for (Query query : statements.spend()) {
      scanAds(
          statements,
          query,
          range,
          day,
          store.spendReadAt,
          (row, adId) -> {
            try {
              if (Rows.marksLostTotal(query, row)) {
                each.invalid(adId);
              } else {
                each.add(adId, Rows.total(query, row), Rows.today(query, row, period));
              }
            } catch (InvalidRowException e) {
              each.invalid(adId);
            }
          });
    }
  }

  @Override
  public void readLedgerTotals(TokenRange range, Consumer<StoredSum> each) {
    RangeStatements statements = statements();
    scan(
        statements,
        Objects.requireNonNull(statements.ledgerTotals()).bind(range.start(), range.end()),
        range,
        store.spendReadAt,
        row ->
            each.accept(
                new StoredSum(
                    row.getLong(3),
                    LedgerStatements.series(row),
                    StoredSum.TOTAL,
                    0,
                    row.getLong(2))));
  }

  @Override
  public void readLedgerQuarters(TokenRange range, int first, Consumer<StoredSum> each) {
    RangeStatements statements = statements();
    scan(
        statements,
        Objects.requireNonNull(statements.ledgerQuarters()).bind(range.start(), range.end(), first),
        range,
        store.spendReadAt,
        row ->
            each.accept(
                new StoredSum(
                    row.getLong(5),
                    LedgerStatements.series(row),
                    row.getInt(3),
                    row.getInt(4),
                    row.getLong(2))));
  }

  private void scanAds(
      RangeStatements statements,
      Query query,
      TokenRange range,
      LocalDate day,
      AtomicLong answeredAt,
      ObjLongConsumer<Row> each) {
    scan(
        statements,
        query.bind(range, day),
        range,
        answeredAt,
        row -> {
          OptionalLong adId = query.adId(row);
          if (adId.isEmpty()) {
            return;
          }
          // The ad's own range would lack this row, and take its spend for zero.
          if (!range.holds(tokenOf(adId.getAsLong()))) {
            throw query.wrong(
                "it returns ad " + adId.getAsLong() + " outside the tokens that it was given");
          }
          each.accept(row, adId.getAsLong());
        });
  }

  private void scan(
      RangeStatements statements,
      BoundStatement first,
      TokenRange range,
      AtomicLong answeredAt,
      Consumer<Row> each) {
    Scan scan = new Scan(range, first.getPreparedStatement().getQuery());
    BoundStatement routed = first.setRoutingToken(new Murmur3Token(range.end()));
    ByteBuffer position = null;
    do {
      int size = pageSizes.getOrDefault(scan, FIRST_PAGE);
      // This stays if the page fails.
      pageSizes.put(scan, Math.max(SMALLEST_PAGE, size / 4));
      long began = ticker.nanos();
      AsyncResultSet page =
          page(statements, routed.setPageSize(size).setPagingState(position), answeredAt);
      boolean grows = page.hasMorePages() && ticker.nanos() - began < quickNanos;
      pageSizes.put(scan, grows ? Math.min(LARGEST_PAGE, 2 * size) : size);
      page.currentPage().forEach(each);
      position = page.getExecutionInfo().getPagingState();
    } while (position != null);
  }

  private AsyncResultSet page(
      RangeStatements statements, BoundStatement bound, AtomicLong answeredAt) {
    AsyncResultSet page =
        Futures.await(
            store.observed(answeredAt, unused -> statements.session().executeAsync(bound)));
    pages.increment();
    rows.increment(page.remaining());
    return page;
  }
}

package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.AsyncResultSet;
import com.datastax.oss.driver.api.core.cql.BoundStatement;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.datastax.oss.driver.api.core.cql.Row;
import com.datastax.oss.driver.api.core.servererrors.QueryValidationException;
import com.datastax.oss.driver.api.core.uuid.Uuids;
import com.google.common.collect.Iterables;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.StoredBudget;
import java.time.LocalDate;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The reads and writes of budgets and counters, prepared on one session. */
final class Statements {
  private static final int MOST_OWN_DAYS = 400;

  private interface Reader {
    CompletionStage<Iterable<Row>> run(long adId, LocalDate day);
  }

  private final CqlSession session;
  private final String keyspace;
  private final Query budget;
  private final List<Query> spend;
  private final Reader budgetRows;
  private final List<Reader> spendRows;
  private final @Nullable PreparedStatement days;
  private final @Nullable LedgerStatements ledger;
  private final CassandraSites.@Nullable Prepared sites;
  private final CassandraRates.@Nullable Prepared rates;
  private final Optional<RangeStatements> ranges;
  private final Spend noSpend;
  private final @Nullable Query members;
  private final boolean ownBudgets;
  private final Map<String, PreparedStatement> onDemand = new ConcurrentHashMap<>();

  /**
   * Blocks, and throws {@link CassandraException} if a table is missing or a query does not fit.
   */
  Statements(CqlSession session, CassandraSettings settings, Executor shortly) {
    this.session = session;
    keyspace = settings.keyspace();
    ownBudgets = !settings.budgetQuery().isEmpty();
    try {
      budget =
          ownBudgets
              ? Query.own(
                  session, QueryKind.BUDGET, settings.budgetQuery(), settings.microsPerUnit())
              : Query.builtIn(
                  session,
                  QueryKind.BUDGET,
                  Rows.BUDGET_SELECT + " FROM " + keyspace + ".budgets WHERE ad_id = :ad_id");
      spend =
          settings.spendQueries().isEmpty()
              ? List.of(
                  Query.builtIn(
                      session,
                      QueryKind.SPEND,
                      Rows.SPEND_SELECT
                          + " FROM "
                          + keyspace
                          + ".spend_counters WHERE ad_id = :ad_id AND period IN ('total', 'total-lost', :day)"))
              : settings.spendQueries().stream()
                  .map(cql -> Query.own(session, QueryKind.SPEND, cql, settings.microsPerUnit()))
                  .toList();
      // The grouped forms return the same columns in the same places, so the queries above decode
      // them.
      budgetRows =
          ownBudgets
              ? budget::run
              : new GroupedRead(
                      session,
                      keyspace,
                      Rows.BUDGET_SELECT + ", ad_id FROM " + keyspace + ".budgets WHERE ad_id IN ?",
                      shortly)
                  ::run;
      spendRows =
          settings.spendQueries().isEmpty()
              ? List.of(
                  new GroupedRead(
                          session,
                          keyspace,
                          Rows.SPEND_SELECT
                              + ", ad_id FROM "
                              + keyspace
                              + ".spend_counters WHERE ad_id IN ? AND period IN ('total', 'total-lost', ?)",
                          shortly)
                      ::run)
              : spend.stream().<Reader>map(query -> query::run).toList();
      members =
          settings.membersQuery().isEmpty()
              ? null
              : Query.own(session, QueryKind.MEMBERS, settings.membersQuery(), 1);
      days =
          settings.spendQueries().isEmpty()
              ? session.prepare(
                  Rows.SPEND_SELECT
                      + " FROM "
                      + keyspace
                      + ".spend_counters WHERE ad_id = ? AND period >= ? AND period <= ?")
              : null;
      ledger = settings.ledger() ? new LedgerStatements(session, keyspace, shortly) : null;
      sites = settings.ledger() ? new CassandraSites.Prepared(session, keyspace) : null;
      rates =
          settings.needsKeyspace() ? new CassandraRates.Prepared(session, keyspace, shortly) : null;
    } catch (QueryValidationException e) {
      throw CassandraException.notReady(
          "keyspace "
              + keyspace
              + " is not usable ("
              + e.getMessage()
              + "); run budgetcast schema apply");
    }
    if (ownBudgets && budget.returns(Column.GROUP_ID) != (members != null)) {
      throw CassandraException.wrongSetting(
          "queries.members",
          "goes together with the column group_id in budgetcast.cassandra.queries.budget");
    }
    noSpend = Rows.noSpend(spend);
    ranges = RangeStatements.prepare(session, settings, budget, spend);
  }

  Optional<RangeStatements> ranges() {
    return ranges;
  }

  CassandraSites.Prepared sites() {
    return Objects.requireNonNull(sites);
  }

  CassandraRates.Prepared rates() {
    return Objects.requireNonNull(rates);
  }

  LedgerStatements ledger() {
    return Objects.requireNonNull(ledger);
  }

  /** The user's own queries take one day, so they are run for each in turn. */
  CompletionStage<Map<LocalDate, Long>> readDays(long adId, LocalDate first, LocalDate last) {
    Map<LocalDate, Long> found = new HashMap<>();
    CompletionStage<Void> read = CompletableFuture.allOf();
    if (days != null) {
      read =
          Pages.forEach(
              session.executeAsync(days.bind(adId, first.toString(), last.toString())),
              row -> {
                try {
                  found.put(LocalDate.parse(String.valueOf(row.getString(0))), row.getLong(1));
                } catch (DateTimeParseException notADay) {
                  // No status counts such a row either.
                }
              });
    } else if (first.plusDays(MOST_OWN_DAYS).isAfter(last)) {
      for (LocalDate day : first.datesUntil(last.plusDays(1)).toList()) {
        read =
            read.thenCompose(before -> readSpend(adId, day))
                .thenAccept(spent -> found.put(day, spent.today().orElse(0)));
      }
    } else {
      return CompletableFuture.failedFuture(
          new Refusal(
              Refusal.Kind.NOT_CONFIGURED,
              "with budgetcast.cassandra.queries.spend, one call can read at most "
                  + MOST_OWN_DAYS
                  + " days"));
    }
    return read.thenApply(done -> found);
  }

  int queriesPerSpend() {
    return spend.size();
  }

  CompletionStage<BudgetRow> readBudget(long adId) {
    return budgetRows
        .run(adId, LocalDate.EPOCH)
        .thenApply(rows -> toBudget(adId, rows.iterator()))
        .exceptionallyCompose(
            failure ->
                Refusal.unwrap(failure) instanceof InvalidRowException invalid
                    ? CompletableFuture.completedFuture(BudgetRow.invalid(invalid.reason()))
                    : CompletableFuture.failedFuture(failure));
  }

  /** It is rare, so it is not prepared. */
  CompletionStage<List<Map.Entry<Long, BudgetRow>>> budgetPage(OptionalLong after, int size) {
    if (ownBudgets) {
      return CompletableFuture.failedFuture(
          new Refusal(
              Refusal.Kind.NOT_CONFIGURED,
              "budgets are read with budgetcast.cassandra.queries.budget, so they cannot be listed"));
    }
    String behind = after.isEmpty() ? "" : " WHERE token(ad_id) > token(" + after.getAsLong() + ")";
    List<Map.Entry<Long, BudgetRow>> page = new ArrayList<>();
    return Pages.forEach(
            session.executeAsync(
                Rows.BUDGET_SELECT
                    + ", ad_id FROM "
                    + keyspace
                    + ".budgets"
                    + behind
                    + " LIMIT "
                    + size),
            row -> {
              long adId = row.getLong("ad_id");
              page.add(Map.entry(adId, Rows.budget(budget, adId, row)));
            })
        .thenApply(done -> page);
  }

  private BudgetRow toBudget(long adId, Iterator<Row> rows) {
    if (!rows.hasNext()) {
      return BudgetRow.Unusable.MISSING;
    }
    Row row = rows.next();
    return rows.hasNext() ? BudgetRow.Unusable.SEVERAL : Rows.budget(budget, adId, row);
  }

  CompletionStage<Spend> readSpend(long adId, LocalDate day) {
    return days == null ? readOwnSpend(adId, day) : readCounters(adId, day);
  }

  private CompletionStage<Spend> readCounters(long adId, LocalDate day) {
    Query query = spend.get(0);
    return spendRows
        .get(0)
        .run(adId, day)
        .thenCompose(
            rows -> {
              Spend found = add(noSpend, query, rows, day);
              return Iterables.any(rows, row -> Rows.marksLostTotal(query, row))
                  ? readDays(adId, LocalDate.EPOCH, day)
                      .thenApply(all -> found.withTotalOfAtLeast(all.values()))
                  : CompletableFuture.completedFuture(found);
            });
  }

  /** The user's own tables are only read. */
  CompletionStage<?> markLostTotal(long adId) {
    return days == null
        ? CompletableFuture.allOf()
        : execute(
            "UPDATE $spend_counters SET micros = micros + 1 WHERE ad_id = ? AND period = ?",
            prepared -> prepared.bind(adId, Rows.TOTAL_LOST));
  }

  private CompletionStage<Spend> readOwnSpend(long adId, LocalDate day) {
    CompletionStage<Spend> sum = CompletableFuture.completedFuture(noSpend);
    for (int i = 0; i < spend.size(); i++) {
      Query query = spend.get(i);
      sum =
          sum.thenCombine(
              spendRows.get(i).run(adId, day), (before, rows) -> add(before, query, rows, day));
    }
    return sum;
  }

  private static Spend add(Spend before, Query query, Iterable<Row> rows, LocalDate day) {
    Spend sum = before;
    for (Row row : rows) {
      sum = sum.plus(Rows.total(query, row), Rows.today(query, row, day.toString()));
    }
    return sum;
  }

  /** Throws a {@link Refusal} if budgets are in the user's own table. */
  void checkWritable() {
    if (ownBudgets) {
      throw new Refusal(
          Refusal.Kind.NOT_CONFIGURED,
          "budgets are read with budgetcast.cassandra.queries.budget, so they must be written to that table directly");
    }
  }

  CompletionStage<Optional<StoredBudget>> fetch(long adId) {
    return budgetRows
        .run(adId, LocalDate.EPOCH)
        .thenApply(
            rows ->
                Optional.ofNullable(Iterables.getFirst(rows, null))
                    .map(row -> Rows.stored(budget, row)));
  }

  /** The user's own query for a group's ads. */
  Optional<Query> members() {
    return Optional.ofNullable(members);
  }

  CqlSession session() {
    return session;
  }

  /**
   * Runs a statement that many replicas never need, and so is prepared at its first use. In its
   * CQL, $ is the keyspace.
   */
  CompletionStage<AsyncResultSet> execute(
      String cql, Function<PreparedStatement, BoundStatement> bind) {
    PreparedStatement known = onDemand.get(cql);
    if (known != null) {
      return session.executeAsync(bind.apply(known));
    }
    return session
        .prepareAsync(cql.replace("$", keyspace + "."))
        .thenCompose(
            prepared -> {
              onDemand.put(cql, prepared);
              return session.executeAsync(bind.apply(prepared));
            });
  }

  /** In microseconds. A node's time UUIDs never repeat, which its milliseconds would. */
  CompletionStage<Long> writeTime() {
    return session
        .executeAsync("SELECT now() FROM system.local")
        .thenApply(
            result -> {
              UUID now = Objects.requireNonNull(Objects.requireNonNull(result.one()).getUuid(0));
              return Uuids.unixTimestamp(now) * 1000 + now.timestamp() / 10 % 1000;
            });
  }
}

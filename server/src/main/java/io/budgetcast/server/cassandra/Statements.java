package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.datastax.oss.driver.api.core.cql.Row;
import com.datastax.oss.driver.api.core.servererrors.QueryValidationException;
import com.datastax.oss.driver.api.core.uuid.Uuids;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.limit.Refusal;
import java.time.Instant;
import java.time.LocalDate;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** The reads and writes of budgets and counters, prepared on one session. */
final class Statements {
  private static final Set<Column> BUDGET_COLUMNS =
      EnumSet.of(
          Column.TOTAL,
          Column.DAILY,
          Column.TIME_ZONE,
          Column.STARTS_AT,
          Column.ENDS_AT,
          Column.PACING);
  private static final Set<Column> SPEND_COLUMNS =
      EnumSet.of(Column.TOTAL, Column.TODAY, Column.PERIOD, Column.AMOUNT);

  private static final String BUDGET_SELECT =
      "SELECT total_micros AS total, daily_micros AS daily, time_zone, starts_at, ends_at, pacing";
  private static final String SPEND_SELECT = "SELECT period, micros AS amount";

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
  private final boolean countsTotal;
  private final boolean countsToday;
  private final @Nullable PreparedStatement insert;
  private final @Nullable PreparedStatement delete;

  /**
   * Blocks, and throws {@link CassandraException} if a table is missing or a query does not fit.
   */
  Statements(CqlSession session, CassandraSettings settings, Executor shortly) {
    this.session = session;
    keyspace = settings.keyspace();
    boolean ownBudgets = !settings.budgetQuery().isEmpty();
    try {
      budget =
          ownBudgets
              ? own("queries.budget", settings.budgetQuery(), BUDGET_COLUMNS, false, settings)
              : new Query(
                  session,
                  "keyspace",
                  BUDGET_SELECT + " FROM " + keyspace + ".budgets WHERE ad_id = :ad_id",
                  BUDGET_COLUMNS,
                  false,
                  1);
      spend =
          settings.spendQueries().isEmpty()
              ? List.of(
                  new Query(
                      session,
                      "keyspace",
                      SPEND_SELECT
                          + " FROM "
                          + keyspace
                          + ".spend_counters WHERE ad_id = :ad_id AND period IN ('total', :day)",
                      SPEND_COLUMNS,
                      true,
                      1))
              : settings.spendQueries().stream()
                  .map(cql -> own("queries.spend", cql, SPEND_COLUMNS, true, settings))
                  .toList();
      // The grouped forms return the same columns in the same places, so the queries above decode
      // them.
      budgetRows =
          ownBudgets
              ? budget::run
              : new GroupedRead(
                      session,
                      keyspace,
                      BUDGET_SELECT + ", ad_id FROM " + keyspace + ".budgets WHERE ad_id IN ?",
                      shortly)
                  ::run;
      spendRows =
          settings.spendQueries().isEmpty()
              ? List.of(
                  new GroupedRead(
                          session,
                          keyspace,
                          SPEND_SELECT
                              + ", ad_id FROM "
                              + keyspace
                              + ".spend_counters WHERE ad_id IN ? AND period IN ('total', ?)",
                          shortly)
                      ::run)
              : spend.stream().<Reader>map(query -> query::run).toList();
      insert =
          ownBudgets
              ? null
              : session.prepare(
                  "INSERT INTO "
                      + keyspace
                      + ".budgets (ad_id, total_micros, daily_micros, time_zone, starts_at, ends_at, pacing) VALUES (?, ?, ?, ?, ?, ?, ?)");
      delete =
          ownBudgets
              ? null
              : session.prepare("DELETE FROM " + keyspace + ".budgets WHERE ad_id = ?");
      days =
          settings.spendQueries().isEmpty()
              ? session.prepare(
                  SPEND_SELECT
                      + " FROM "
                      + keyspace
                      + ".spend_counters WHERE ad_id = ? AND period >= ? AND period <= ?")
              : null;
      ledger = settings.ledger() ? new LedgerStatements(session, keyspace, shortly) : null;
      sites = settings.ledger() ? new CassandraSites.Prepared(session, keyspace) : null;
      rates = settings.rates() ? new CassandraRates.Prepared(session, keyspace, shortly) : null;
    } catch (QueryValidationException e) {
      throw CassandraException.notReady(
          "keyspace "
              + keyspace
              + " is not usable ("
              + e.getMessage()
              + "); run budgetcast schema apply");
    }
    spend.forEach(Statements::checkSpend);
    countsTotal =
        spend.stream()
            .anyMatch(query -> query.returns(Column.TOTAL) || query.returns(Column.PERIOD));
    countsToday =
        spend.stream()
            .anyMatch(query -> query.returns(Column.TODAY) || query.returns(Column.PERIOD));
  }

  private Query own(
      String setting,
      String cql,
      Set<Column> columns,
      boolean takesDay,
      CassandraSettings settings) {
    try {
      return new Query(session, setting, cql, columns, takesDay, settings.microsPerUnit());
    } catch (QueryValidationException e) {
      throw CassandraException.wrongSetting(setting, String.valueOf(e.getMessage()));
    }
  }

  private static void checkSpend(Query query) {
    if (query.returns(Column.PERIOD) != query.returns(Column.AMOUNT)) {
      throw query.wrong("the columns period and amount go together");
    }
    if (query.returns(Column.TODAY) && !query.usesDay()) {
      throw query.wrong("a query that returns today must use the parameter :day");
    }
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
                    ? CompletableFuture.completedFuture(unusable(invalid))
                    : CompletableFuture.failedFuture(failure));
  }

  private static BudgetRow unusable(InvalidRowException invalid) {
    return new BudgetRow.Unusable("invalid budget: " + invalid.reason());
  }

  /** It is rare, so it is not prepared. */
  CompletionStage<List<Map.Entry<Long, BudgetRow>>> budgetPage(OptionalLong after, int size) {
    if (insert == null) {
      return CompletableFuture.failedFuture(
          new Refusal(
              Refusal.Kind.NOT_CONFIGURED,
              "budgets are read with budgetcast.cassandra.queries.budget, so they cannot be listed"));
    }
    String behind = after.isEmpty() ? "" : " WHERE token(ad_id) > token(" + after.getAsLong() + ")";
    List<Map.Entry<Long, BudgetRow>> page = new ArrayList<>();
    return Pages.forEach(
            session.executeAsync(
                BUDGET_SELECT
                    + ", ad_id FROM "
                    + keyspace
                    + ".budgets"
                    + behind
                    + " LIMIT "
                    + size),
            row -> {
              long adId = row.getLong("ad_id");
              try {
                page.add(Map.entry(adId, toBudget(adId, List.of(row).iterator())));
              } catch (InvalidRowException invalid) {
                page.add(Map.entry(adId, unusable(invalid)));
              }
            })
        .thenApply(done -> page);
  }

  private BudgetRow toBudget(long adId, Iterator<Row> rows) {
    if (!rows.hasNext()) {
      return BudgetRow.MISSING;
    }
    Row row = rows.next();
    if (rows.hasNext()) {
      throw new InvalidRowException("the query returns more than one row");
    }
    return new Budget(
        adId,
        budget.micros(row, Column.TOTAL),
        budget.micros(row, Column.DAILY),
        Budget.zoneNamed(budget.text(row, Column.TIME_ZONE)),
        budget.millis(row, Column.STARTS_AT),
        budget.millis(row, Column.ENDS_AT),
        Pacing.parse(budget.text(row, Column.PACING)));
  }

  CompletionStage<Spend> readSpend(long adId, LocalDate day) {
    CompletionStage<Spend> sum =
        CompletableFuture.completedFuture(
            new Spend(
                countsTotal ? OptionalLong.of(0) : OptionalLong.empty(),
                countsToday ? OptionalLong.of(0) : OptionalLong.empty()));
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
      sum =
          sum.plus(
              query.micros(row, Column.TOTAL).orElse(0), query.micros(row, Column.TODAY).orElse(0));
      String period = query.text(row, Column.PERIOD);
      if ("total".equals(period)) {
        sum = sum.plus(query.micros(row, Column.AMOUNT).orElse(0), 0);
      } else if (period != null && period.equals(day.toString())) {
        sum = sum.plus(0, query.micros(row, Column.AMOUNT).orElse(0));
      }
    }
    return sum;
  }

  /**
   * Binds null for what the budget leaves out, since an unset column would keep the earlier cap.
   * The tombstones cannot pile up: a partition has one row, so there is at most one for each
   * column.
   */
  CompletionStage<Void> put(Budget given, long writeTime) {
    return write(
        insert,
        writeTime,
        given.adId(),
        boxed(given.total()),
        boxed(given.daily()),
        given.zoneName().isEmpty() ? null : given.zoneName(),
        time(given.startsAt()),
        time(given.endsAt()),
        given.pacing().storedName());
  }

  CompletionStage<Void> delete(long adId, long writeTime) {
    return write(delete, writeTime, adId);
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

  private CompletionStage<Void> write(
      @Nullable PreparedStatement statement, long writeTime, @Nullable Object... values) {
    if (statement == null) {
      return CompletableFuture.failedFuture(
          new Refusal(
              Refusal.Kind.NOT_CONFIGURED,
              "budgets are read with budgetcast.cassandra.queries.budget, so they must be written to that table directly"));
    }
    return session
        .executeAsync(statement.bind(values).setQueryTimestamp(writeTime))
        .thenAccept(result -> {});
  }

  private static @Nullable Long boxed(OptionalLong value) {
    return value.isPresent() ? value.getAsLong() : null;
  }

  private static @Nullable Instant time(OptionalLong millis) {
    return millis.isPresent() ? Instant.ofEpochMilli(millis.getAsLong()) : null;
  }
}

package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.datastax.oss.driver.api.core.servererrors.QueryValidationException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The reads by token range, prepared on one session.
 *
 * @param keyedByAdId whether all of an ad's rows have the token of its id, so that a part of the
 *     ring holds whole ads
 */
record RangeStatements(
    CqlSession session,
    Query budgets,
    List<Query> spend,
    @Nullable PreparedStatement ledgerTotals,
    @Nullable PreparedStatement ledgerQuarters,
    boolean keyedByAdId) {
  private static final String IN_RANGE =
      " WHERE token(ad_id) > :start_token AND token(ad_id) <= :end_token";
  private static final Logger log = LoggerFactory.getLogger(RangeStatements.class);

  /**
   * Takes the queries for one ad, which these must agree with. Empty if the tables can only be read
   * an ad at a time.
   */
  static Optional<RangeStatements> prepare(
      CqlSession session, CassandraSettings settings, Query oneBudget, List<Query> oneSpend) {
    boolean ownBudgets = !settings.budgetQuery().isEmpty();
    boolean ownSpend = !settings.spendQueries().isEmpty();
    boolean murmur3 =
        session
            .getMetadata()
            .getTokenMap()
            .filter(ring -> ring.getPartitionerName().endsWith("Murmur3Partitioner"))
            .isPresent();
    if (!murmur3
        || (ownBudgets && settings.budgetRangeQuery().isEmpty())
        || (ownSpend && settings.spendRangeQueries().isEmpty())) {
      return Optional.empty();
    }
    String from = ", ad_id FROM " + settings.keyspace();
    try {
      Query budgets =
          ownBudgets
              ? Query.own(
                  session,
                  QueryKind.BUDGET_RANGE,
                  settings.budgetRangeQuery(),
                  settings.microsPerUnit())
              : Query.builtIn(
                  session,
                  QueryKind.BUDGET_RANGE,
                  Rows.BUDGET_SELECT + from + ".budgets" + IN_RANGE);
      // Naming the two rows lets Cassandra pass over an ad's other days.
      List<Query> spend =
          ownSpend
              ? settings.spendRangeQueries().stream()
                  .map(
                      cql ->
                          Query.own(session, QueryKind.SPEND_RANGE, cql, settings.microsPerUnit()))
                  .toList()
              : List.of(
                  Query.builtIn(
                      session,
                      QueryKind.SPEND_RANGE,
                      Rows.SPEND_SELECT
                          + from
                          + ".spend_counters"
                          + IN_RANGE
                          + " AND period IN ('total', 'total-lost', :day) ALLOW FILTERING"));
      checkAlike(budgets, oneBudget, QueryKind.BUDGET);
      for (int i = 0; i < spend.size(); i++) {
        checkAlike(spend.get(i), oneSpend.get(i), QueryKind.SPEND);
      }
      return Optional.of(
          new RangeStatements(
              session,
              budgets,
              spend,
              settings.ledger()
                  ? session.prepare(
                      "SELECT site, epoch, micros" + from + ".ledger_totals" + IN_RANGE)
                  : null,
              settings.ledger()
                  ? session.prepare(
                      "SELECT site, epoch, micros, quarter, generation"
                          + from
                          + ".ledger_quarters"
                          + IN_RANGE
                          + " AND quarter >= :first ALLOW FILTERING")
                  : null,
              oneBudget.keyedByAdId() && oneSpend.stream().allMatch(Query::keyedByAdId)));
    } catch (QueryValidationException e) {
      log.warn(
          "Every ad will be read by itself, since Cassandra refuses a range query: {}",
          e.getMessage());
      return Optional.empty();
    }
  }

  /**
   * A cap or an amount that only one of the two returned would make a status depend on how it was
   * read.
   */
  private static void checkAlike(Query range, Query one, QueryKind kindOfOne) {
    for (Column column : kindOfOne.columns()) {
      if (range.returns(column) != one.returns(column)) {
        throw range.wrong(
            "it must return the same columns as "
                + kindOfOne.setting
                + ", but only one of them has "
                + column);
      }
    }
  }
}

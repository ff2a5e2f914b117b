package io.budgetcast.loadtest.stack;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.BatchStatement;
import com.datastax.oss.driver.api.core.cql.BatchType;
import com.datastax.oss.driver.api.core.cql.BoundStatement;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.google.common.collect.Iterators;
import io.budgetcast.server.time.Futures;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.CompletionStage;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Fills a keyspace with plain CQL, which is quicker than through a replica. */
public final class AdTables {
  private static final long TOTAL_CAP = 1_000_000_000_000L;
  private static final long DAILY_CAP = 10_000_000_000L;
  private static final int ROWS_PER_BATCH = 10;
  private static final int BATCHES_AT_ONCE = 32;

  private final CqlSession session;
  private final PreparedStatement insert;
  private final PreparedStatement delete;
  private final PreparedStatement add;
  private final PreparedStatement join;
  private final PreparedStatement insertGroup;

  public AdTables(CqlSession session, String keyspace) {
    this.session = session;
    join = session.prepare("UPDATE " + keyspace + ".budgets SET group_id = ? WHERE ad_id = ?");
    insertGroup =
        session.prepare(
            "INSERT INTO "
                + keyspace
                + ".groups (id, parent_id, total_micros, daily_micros, pacing) VALUES (?, ?, ?, ?, 'asap')");
    insert =
        session.prepare(
            "INSERT INTO "
                + keyspace
                + ".budgets (ad_id, total_micros, daily_micros, time_zone, starts_at, ends_at, pacing) VALUES (?, ?, ?, null, null, null, 'asap')");
    delete = session.prepare("DELETE FROM " + keyspace + ".budgets WHERE ad_id = ?");
    add =
        session.prepare(
            "UPDATE "
                + keyspace
                + ".spend_counters SET micros = micros + ? WHERE ad_id = ? AND period = ?");
  }

  /** Ids from all over the 64 bits. */
  public static long[] scattered(int count, long seed) {
    return new SplittableRandom(seed).longs(count).toArray();
  }

  /**
   * Gives each ad a total and a daily cap that are far off, in the same cells as a replica writes.
   */
  public void putBudgets(long[] ads) {
    write(
        BatchType.UNLOGGED,
        ROWS_PER_BATCH,
        Arrays.stream(ads).mapToObj(ad -> insert.bind(ad, TOTAL_CAP, DAILY_CAP)));
  }

  public void putDailyCaps(long[] ads, long micros) {
    write(
        BatchType.UNLOGGED,
        ROWS_PER_BATCH,
        Arrays.stream(ads).mapToObj(ad -> insert.bind(ad, TOTAL_CAP, micros)));
  }

  /** Puts the ads into one group, whose total and daily cap are both {@code cap}. */
  public void putGroup(String id, long cap, long[] ads) {
    session.execute(insertGroup.bind(id, null, cap, cap));
    write(BatchType.UNLOGGED, ROWS_PER_BATCH, Arrays.stream(ads).mapToObj(ad -> join.bind(id, ad)));
  }

  /**
   * Ten ads make a campaign, ten campaigns an order, and ten orders an advertiser. All have caps
   * that are far off.
   */
  public void putGroupsThreeDeep(long[] ads) {
    List<String> levels = List.of("campaign-", "order-", "advertiser-");
    write(
        BatchType.UNLOGGED,
        ROWS_PER_BATCH,
        IntStream.range(0, ads.length).mapToObj(i -> join.bind(levels.get(0) + i / 10, ads[i])));
    int count = ads.length;
    for (int level = 0; level < levels.size(); level++) {
      count = (count + 9) / 10;
      String own = levels.get(level);
      String parent = level + 1 < levels.size() ? levels.get(level + 1) : null;
      write(
          BatchType.UNLOGGED,
          ROWS_PER_BATCH,
          IntStream.range(0, count)
              .mapToObj(
                  i ->
                      insertGroup.bind(
                          own + i, parent == null ? null : parent + i / 10, TOTAL_CAP, DAILY_CAP)));
    }
  }

  public void deleteBudgets(long[] ads) {
    write(BatchType.UNLOGGED, ROWS_PER_BATCH, Arrays.stream(ads).mapToObj(ad -> delete.bind(ad)));
  }

  /** Gives each ad a counter for each of so many days up to today, and their total. */
  public void addCounters(long[] ads, int days) {
    LocalDate today = LocalDate.now(ZoneOffset.UTC);
    write(
        BatchType.COUNTER,
        Math.max(ROWS_PER_BATCH, days + 1),
        Arrays.stream(ads)
            .boxed()
            .flatMap(
                ad ->
                    Stream.concat(
                        Stream.of(add.bind(1000L * days, ad, "total")),
                        IntStream.range(0, days)
                            .mapToObj(
                                back -> add.bind(1000L, ad, today.minusDays(back).toString())))));
  }

  private void write(BatchType type, int perBatch, Stream<BoundStatement> statements) {
    Queue<CompletionStage<?>> underWay = new ArrayDeque<>();
    Iterators.partition(statements.iterator(), perBatch)
        .forEachRemaining(
            rows -> {
              underWay.add(
                  session.executeAsync(
                      BatchStatement.newInstance(type).addAll(rows).setIdempotent(false)));
              if (underWay.size() > BATCHES_AT_ONCE) {
                Futures.await(underWay.remove());
              }
            });
    underWay.forEach(Futures::await);
  }
}

package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.datastax.oss.driver.api.core.cql.Row;
import com.google.common.collect.Iterables;
import io.budgetcast.server.store.RateStore;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;

/** The tables of demand and of anchors, on the session of a {@link CassandraStore}. */
public final class CassandraRates implements RateStore {
  private static final Duration KEPT_FOR = Duration.ofDays(1);

  /** Prepared on one session. */
  static final class Prepared {
    private final CqlSession session;
    private final GroupedRead read;
    private final PreparedStatement write;
    private final GroupedRead readAnchor;

    Prepared(CqlSession session, String keyspace, Executor shortly) {
      this.session = session;
      read =
          new GroupedRead(
              session,
              keyspace,
              "SELECT micros_per_second, noted_at, toUnixTimestamp(now()), ttl(noted_at), credited, ad_id FROM "
                  + keyspace
                  + ".held_rates WHERE ad_id IN ?",
              shortly);
      readAnchor =
          new GroupedRead(
              session,
              keyspace,
              "SELECT plan, scale, ad_id FROM " + keyspace + ".plan_anchors WHERE ad_id IN ?",
              shortly);
      write =
          session.prepare(
              "INSERT INTO "
                  + keyspace
                  + ".held_rates (ad_id, micros_per_second, noted_at, credited) VALUES (?, ?, ?, ?) USING TTL "
                  + KEPT_FOR.toSeconds());
    }
  }

  private final CassandraStore store;

  private CassandraRates(CassandraStore store) {
    this.store = store;
  }

  public static RateStore of(CassandraStore store) {
    return store.settings.needsKeyspace() ? new CassandraRates(store) : RateStore.NONE;
  }

  @Override
  public CompletionStage<Optional<StoredAnchor>> readAnchor(long adId) {
    return store.readSums(
        statements ->
            statements
                .rates()
                .readAnchor
                .run(adId, LocalDate.EPOCH)
                .thenApply(
                    rows ->
                        Optional.ofNullable(Iterables.getFirst(rows, null))
                            .map(row -> new StoredAnchor(row.getLong(0), row.getDouble(1)))));
  }

  @Override
  public CompletionStage<Void> writeAnchor(long adId, StoredAnchor anchor) {
    return store.run(
        statements ->
            statements
                .execute(
                    "INSERT INTO $plan_anchors (ad_id, plan, scale) VALUES (?, ?, ?) USING TTL "
                        + KEPT_FOR.toSeconds(),
                    prepared -> prepared.bind(adId, anchor.plan(), anchor.scale()))
                .thenAccept(result -> {}));
  }

  @Override
  public CompletionStage<Optional<StoredDemand>> readDemand(long adId) {
    return store.readSums(
        statements ->
            statements
                .rates()
                .read
                .run(adId, LocalDate.EPOCH)
                .thenApply(
                    rows ->
                        Optional.ofNullable(Iterables.getFirst(rows, null))
                            .filter(CassandraRates::isYoung)
                            .map(
                                row ->
                                    new StoredDemand(
                                        row.getDouble(0),
                                        Objects.requireNonNull(row.getInstant(1)).toEpochMilli(),
                                        row.isNull(4)
                                            ? OptionalLong.empty()
                                            : OptionalLong.of(row.getLong(4))))));
  }

  /** A loader may have dropped the row's time to live. */
  private static boolean isYoung(Row row) {
    return !row.isNull(3)
        || row.getLong(2) - Objects.requireNonNull(row.getInstant(1)).toEpochMilli()
            < KEPT_FOR.toMillis();
  }

  @Override
  public CompletionStage<Void> writeDemand(long adId, StoredDemand rate) {
    return store.run(
        statements ->
            statements
                .rates()
                .session
                .executeAsync(
                    statements
                        .rates()
                        .write
                        .bind(
                            adId,
                            rate.microsPerSecond(),
                            Instant.ofEpochMilli(rate.atMillis()),
                            rate.credited().orElseThrow()))
                .thenAccept(result -> {}));
  }
}

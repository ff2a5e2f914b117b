package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.cql.Row;
import io.budgetcast.server.store.RosterEntry;
import io.budgetcast.server.store.RosterStore;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * The table of all sites, which is one partition, on the session of a {@link CassandraStore}. All
 * its times are by Cassandra's clock. They are columns, which a loader copies; where format 6 has
 * written a row, they are its write time and what it has used of its time to live.
 */
public final class CassandraRoster implements RosterStore {
  private static final int HEARTBEAT_SECONDS = 30 * 24 * 3600;

  enum Cql implements Supplier<String> {
    SITES(
        "SELECT site, standing, ttl(heartbeat), live, donor, ticket, inherited, replaced, answered, writetime(inherited), toUnixTimestamp(joined_at), toUnixTimestamp(beat_at), toUnixTimestamp(now()), counted, redis_id FROM $site_roster WHERE fleet = 0"),

    BEAT(
        "UPDATE $site_roster USING TTL "
            + HEARTBEAT_SECONDS
            + " SET heartbeat = true, beat_at = toTimestamp(now()), counted = ?, live = ?, answered = ? WHERE fleet = 0 AND site = ?"),
    STAND("UPDATE $site_roster SET standing = ? WHERE fleet = 0 AND site = ?"),
    ASK("UPDATE $site_roster SET standing = ?, donor = ?, ticket = ? WHERE fleet = 0 AND site = ?"),
    TAKE_OVER(
        "UPDATE $site_roster SET joined_at = toTimestamp(now()), standing = ?, donor = ?, inherited = ?, replaced = ? WHERE fleet = 0 AND site = ?");

    private final String text;

    Cql(String text) {
      this.text = text;
    }

    @Override
    public String get() {
      return text;
    }
  }

  private final CassandraStore store;

  public CassandraRoster(CassandraStore store) {
    this.store = store;
  }

  @Override
  public CompletionStage<Map<String, RosterEntry>> read() {
    return run(cql -> cql.read(Cql.SITES))
        .thenApply(
            rows ->
                rows.stream()
                    .collect(Collectors.toMap(CassandraRoster::name, CassandraRoster::entry)));
  }

  private static String name(Row row) {
    return String.valueOf(row.getString(0));
  }

  private static RosterEntry entry(Row row) {
    String standing = row.getString(1);
    return new RosterEntry(
        standing == null
            ? RosterEntry.Standing.UNREGISTERED
            : RosterEntry.Standing.valueOf(standing),
        Collections.min(
            List.of(
                Duration.ofSeconds(HEARTBEAT_SECONDS - row.getInt(2)),
                Duration.ofMillis(row.getLong(12) - row.getLong(11)))),
        numbers(row, 3),
        numbers(row, 8),
        Objects.requireNonNullElse(row.getString(4), ""),
        row.getLong(5),
        Objects.requireNonNull(row.getMap(6, Long.class, String.class)),
        numbers(row, 7),
        row.isNull(10) ? TimeUnit.MICROSECONDS.toMillis(row.getLong(9)) : row.getLong(10),
        row.getLong(11),
        Objects.requireNonNull(row.getMap(13, Long.class, Long.class)),
        row.getLong(14));
  }

  private static Set<Long> numbers(Row row, int column) {
    return Objects.requireNonNull(row.getSet(column, Long.class));
  }

  @Override
  public CompletionStage<Void> beat(String site, Map<Long, Long> counted, Set<Long> answered) {
    return run(cql -> cql.write(Cql.BEAT, counted, Set.copyOf(counted.keySet()), answered, site));
  }

  @Override
  public CompletionStage<Void> replaceRedis(String site, long before, long redisId) {
    String update =
        "UPDATE $site_roster SET redis_id = ? WHERE fleet = 0 AND site = ? IF redis_id = ";
    return before == 0
        ? store.transact(update + "null", redisId, site)
        : store.transact(update + "?", redisId, site, before);
  }

  @Override
  public CompletionStage<Void> claimRedis(String site) {
    return store.update(
        "UPDATE $site_roster SET redis_claimed_at = toTimestamp(now()) WHERE fleet = 0 AND site = ?",
        site);
  }

  @Override
  public CompletionStage<Duration> sinceRedisClaimed(String site) {
    return store
        .rows(
            "SELECT toUnixTimestamp(now()), toUnixTimestamp(redis_claimed_at) FROM $site_roster WHERE fleet = 0 AND site = ?",
            site)
        .thenApply(
            rows ->
                rows.isEmpty()
                    ? ChronoUnit.FOREVER.getDuration()
                    : Duration.ofMillis(rows.get(0).getLong(0) - rows.get(0).getLong(1)));
  }

  @Override
  public CompletionStage<Void> setStanding(String site, RosterEntry.Standing standing) {
    return run(cql -> cql.write(Cql.STAND, standing.name(), site));
  }

  @Override
  public CompletionStage<Void> askToJoin(String site, String donor, long ticket) {
    return run(cql -> cql.write(Cql.ASK, RosterEntry.Standing.JOINING.name(), donor, ticket, site));
  }

  @Override
  public CompletionStage<Void> takeOver(
      String site, String donor, Map<Long, String> inherited, Set<Long> replaced) {
    return run(
        cql ->
            cql.write(
                Cql.TAKE_OVER,
                RosterEntry.Standing.MEMBER.name(),
                donor,
                inherited,
                replaced,
                site));
  }

  private <T> CompletionStage<T> run(Function<StatementSet<Cql>, CompletionStage<T>> call) {
    return store.run(statements -> call.apply(statements.ledger().roster));
  }
}

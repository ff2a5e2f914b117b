package io.budgetcast.server.testing;

import com.datastax.oss.driver.api.core.cql.Row;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.server.Replica;
import io.budgetcast.server.cassandra.Schema;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.stores.LocalRedis;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * A keyspace on the shared Cassandra for tests that change the whole deployment, one after another.
 */
public final class OwnKeyspace {
  public static final String NAME = "emptied";
  public static final String SETTING = "cassandra.keyspace=" + NAME;

  static {
    Schema.apply(Settings.cassandra(SharedCassandra.config(SETTING)));
  }

  private OwnKeyspace() {}

  /** Makes it as "schema apply" leaves a new one, which takes much longer. */
  public static void empty() {
    SharedCassandra.SESSION
        .refreshSchema()
        .getKeyspace(NAME)
        .orElseThrow()
        .getTables()
        .keySet()
        .stream()
        .map(table -> NAME + "." + table)
        .filter(
            table ->
                !table.endsWith("schema_formats")
                    && !SharedCassandra.cql("SELECT * FROM " + table + " LIMIT 1").isEmpty())
        .toList()
        .parallelStream()
        .forEach(table -> SharedCassandra.cql("TRUNCATE " + table));
    cql("INSERT INTO $deployment (fleet, id) VALUES (0, uuid())");
  }

  /** In the CQL, $ is the keyspace. */
  @CanIgnoreReturnValue
  public static List<Row> cql(String cql, Object... values) {
    return SharedCassandra.cql(cql.replace("$", NAME + "."), values);
  }

  public static KeyspaceCopy copy(Predicate<String> tables) {
    return new KeyspaceCopy(SharedCassandra.SESSION, NAME, tables);
  }

  public static long flushed(long ad) {
    return cql("SELECT micros FROM $ledger_totals WHERE ad_id = ?", ad).stream()
        .mapToLong(row -> row.getLong(0))
        .sum();
  }

  public static LedgerReplica replica(LocalRedis redis, String... settings) {
    return new LedgerReplica(
        redis.uri(),
        "main",
        Stream.concat(Stream.of(SETTING), Stream.of(settings)).toArray(String[]::new));
  }

  public static Replica replicaWithoutRedis(String... settings) {
    return Replica.start(
        Settings.of(
            SharedCassandra.config(
                Stream.concat(Stream.of(SETTING, "polling.longest=200ms"), Stream.of(settings))
                    .toArray(String[]::new))));
  }
}

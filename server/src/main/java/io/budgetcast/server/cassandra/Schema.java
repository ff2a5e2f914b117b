package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.DriverException;
import com.datastax.oss.driver.api.core.cql.SimpleStatement;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Creates the keyspace and migrates it. Every statement may be run any number of times. */
public final class Schema {
  /** The statements of each migration, from format 1 on. {@code %s} is the keyspace. */
  private static final List<List<String>> MIGRATIONS =
      List.of(
          List.of(
              """
      CREATE TABLE IF NOT EXISTS %s.budgets (
        ad_id bigint PRIMARY KEY, total_micros bigint, daily_micros bigint,
        time_zone text, starts_at timestamp, ends_at timestamp, pacing text)""",
              """
      CREATE TABLE IF NOT EXISTS %s.spend_counters (
        ad_id bigint, period text, micros counter, PRIMARY KEY (ad_id, period))"""),
          List.of(
              """
              CREATE TABLE IF NOT EXISTS %s.ledger_totals (
                ad_id bigint, site text, epoch bigint, micros bigint, PRIMARY KEY (ad_id, site, epoch))""",
              """
              CREATE TABLE IF NOT EXISTS %s.ledger_quarters (
                ad_id bigint, quarter int, site text, epoch bigint, generation int, micros bigint,
                PRIMARY KEY (ad_id, quarter, site, epoch, generation))""",
              """
              CREATE TABLE IF NOT EXISTS %s.ledger_epochs (
                site text, epoch bigint, batches bigint, PRIMARY KEY (site, epoch))"""),
          List.of(
              """
              CREATE TABLE IF NOT EXISTS %s.held_rates (
                ad_id bigint PRIMARY KEY, micros_per_second double, noted_at timestamp)""",
              """
              CREATE TABLE IF NOT EXISTS %s.site_health (
                fleet int, site text, shard int, published_at timestamp, newest_at timestamp,
                recent frozen<map<bigint, int>>, pin text, PRIMARY KEY (fleet, site, shard))"""),
          List.of(
              """
              CREATE TABLE IF NOT EXISTS %s.deployment (fleet int PRIMARY KEY, id uuid)""",
              """
              INSERT INTO %s.deployment (fleet, id) VALUES (0, uuid()) IF NOT EXISTS""",
              """
              CREATE TABLE IF NOT EXISTS %s.ledger_flushes (
                site text, epoch bigint, begun bigint, finished bigint, summary blob,
                PRIMARY KEY (site, epoch))""",
              """
              CREATE TABLE IF NOT EXISTS %s.ledger_seen (
                site text, day int, source text, epoch bigint, first bigint, last bigint,
                flushed_at timestamp, fingerprints map<int, blob>,
                PRIMARY KEY ((site, day), source, epoch, first))""",
              """
              CREATE TABLE IF NOT EXISTS %s.site_roster (
                fleet int, site text, standing text, heartbeat boolean, live frozen<set<bigint>>,
                answered frozen<set<bigint>>, donor text, ticket bigint,
                inherited frozen<map<bigint, text>>, replaced frozen<set<bigint>>, PRIMARY KEY (fleet, site))""",
              """
              CREATE TABLE IF NOT EXISTS %s.site_parcel_runs (
                site text, run bigint, posted bigint, taken bigint, PRIMARY KEY (site, run))""",
              """
              CREATE TABLE IF NOT EXISTS %s.site_parcels (
                run bigint, number bigint, batches blob, PRIMARY KEY ((run, number)))"""));

  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private Schema() {}

  /** What the keyspace has afterwards. A store may keep its replication to itself. */
  public record Applied(int format, Optional<Replication> replication) {}

  /** Throws {@link CassandraException}. */
  public static Applied apply(CassandraSettings settings) {
    try (CqlSession session = Sessions.open(settings)) {
      String keyspace = settings.keyspace();
      if (session.getMetadata().getKeyspace(keyspace).isEmpty()) {
        run(
            session,
            "CREATE KEYSPACE IF NOT EXISTS "
                + keyspace
                + " WITH replication = "
                + replication(session, settings));
      }
      run(
          session,
          "CREATE TABLE IF NOT EXISTS "
              + keyspace
              + ".schema_formats (format int PRIMARY KEY, applied_at timestamp)");
      for (int format = format(session, keyspace) + 1; format <= MIGRATIONS.size(); format++) {
        MIGRATIONS
            .get(format - 1)
            .forEach(statement -> run(session, statement.formatted(keyspace)));
        run(
            session,
            "INSERT INTO "
                + keyspace
                + ".schema_formats (format, applied_at) VALUES ("
                + format
                + ", toTimestamp(now()))");
      }
      return new Applied(format(session, keyspace), Replication.of(session, settings));
    } catch (DriverException e) {
      throw CassandraException.notReady("cannot apply the schema: " + e.getMessage());
    }
  }

  /** Migrations only add, so a replica runs on a later format too, as it must during a rollout. */
  private static int format(CqlSession session, String keyspace) {
    return session.execute("SELECT format FROM " + keyspace + ".schema_formats").all().stream()
        .mapToInt(row -> row.getInt(0))
        .max()
        .orElse(0);
  }

  /** Unless it is set: three copies in each data centre, or as many as it has nodes. */
  private static String replication(CqlSession session, CassandraSettings settings) {
    Map<String, Integer> copies = new TreeMap<>(settings.replication());
    if (copies.isEmpty()) {
      session
          .getMetadata()
          .getNodes()
          .values()
          .forEach(
              node ->
                  copies.merge(
                      String.valueOf(node.getDatacenter()),
                      1,
                      (have, one) -> Math.min(3, have + one)));
    } else if (!Sessions.datacenters(session).containsAll(copies.keySet())) {
      throw CassandraException.wrongSetting(
          "replication", "the cluster's data centres are " + Sessions.datacenters(session));
    }
    return copies.entrySet().stream()
        .map(entry -> "'" + entry.getKey().replace("'", "''") + "': " + entry.getValue())
        .collect(Collectors.joining(", ", "{'class': 'NetworkTopologyStrategy', ", "}"));
  }

  private static void run(CqlSession session, String statement) {
    session.execute(SimpleStatement.newInstance(statement).setTimeout(PATIENCE));
  }
}

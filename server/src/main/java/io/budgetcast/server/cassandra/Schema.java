package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.DriverException;
import com.datastax.oss.driver.api.core.cql.SimpleStatement;
import com.datastax.oss.driver.api.core.servererrors.QueryValidationException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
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
                run bigint, number bigint, batches blob, PRIMARY KEY ((run, number)))"""),
          List.of(
              "ALTER TABLE %s.budgets ADD monthly_micros bigint",
              "ALTER TABLE %s.budgets ADD schedule text",
              "ALTER TABLE %s.budgets ADD group_id text",
              "ALTER TABLE %s.budgets ADD paused boolean",
              "ALTER TABLE %s.budgets ADD edited boolean",
              "ALTER TABLE %s.budgets ADD credits map<text, frozen<map<bigint, bigint>>>",
"""
CREATE TABLE IF NOT EXISTS %s.groups (
  id text PRIMARY KEY, parent_id text, total_micros bigint, daily_micros bigint,
  monthly_micros bigint, time_zone text, starts_at timestamp, ends_at timestamp,
  pacing text, schedule text, paused boolean, edited boolean)""",
"""
CREATE TABLE IF NOT EXISTS %s.history (
  subject text, at_micros bigint, nonce bigint, who text, action text,
  old_values frozen<map<text, text>>, new_values frozen<map<text, text>>,
  confirmed boolean, PRIMARY KEY (subject, at_micros, nonce))
  WITH CLUSTERING ORDER BY (at_micros DESC, nonce DESC)""",
              "CREATE INDEX IF NOT EXISTS budgets_by_group ON %s.budgets (group_id)",
              "CREATE INDEX IF NOT EXISTS groups_by_parent ON %s.groups (parent_id)"),
          List.of(
"""
CREATE TABLE IF NOT EXISTS %s.kafka_topics (
  cluster text, topic text, id text, starts frozen<map<int, bigint>>,
  PRIMARY KEY ((cluster, topic), id))""",
"""
CREATE TABLE IF NOT EXISTS %s.kafka_epochs (
  site text, epoch bigint, batches bigint, offsets map<text, bigint>,
  flushing bigint STATIC, summary blob STATIC, PRIMARY KEY (site, epoch))"""),
          List.of(
              "ALTER TABLE %s.kafka_topics ADD counted_as text",
"""
CREATE TABLE IF NOT EXISTS %s.kafka_partitions (
  site text, source text, halted_at bigint, reason text, resume_at bigint,
  skips map<bigint, bigint>, cluster text STATIC, PRIMARY KEY (site, source))""",
"""
CREATE TABLE IF NOT EXISTS %s.kafka_strays (
  site text, source text, last bigint, first bigint, epoch bigint,
  PRIMARY KEY ((site, source), last, first, epoch))
  WITH gc_grace_seconds = 60""",
              // A row that comes back changes nothing, so deletions need not be kept for long.
              """
CREATE TABLE IF NOT EXISTS %s.kafka_credits (
  site text, partition text, id text, ad_id bigint, micros bigint, spent_at bigint,
  read_at bigint, record_offset bigint, PRIMARY KEY ((site, partition), id))
  WITH gc_grace_seconds = 60"""),
          List.of(
              "ALTER TABLE %s.deployment ADD counters text",
              "ALTER TABLE %s.deployment ADD ledger text",
              "ALTER TABLE %s.deployment ADD stopped text",
              "ALTER TABLE %s.deployment ADD backup_until timestamp",
              "ALTER TABLE %s.ledger_epochs ADD flushed_at timestamp",
              "ALTER TABLE %s.site_roster ADD beat_at timestamp",
              "ALTER TABLE %s.site_roster ADD joined_at timestamp",
              "ALTER TABLE %s.site_roster ADD counted frozen<map<bigint, bigint>>",
              "ALTER TABLE %s.site_roster ADD redis_id bigint",
              "ALTER TABLE %s.site_roster ADD redis_claimed_at timestamp",
              """
              CREATE TABLE IF NOT EXISTS %s.checkpoints (
                writer bigint, slot int, number bigint, PRIMARY KEY (writer, slot))""",
              """
              CREATE TABLE IF NOT EXISTS %s.backup_flushes (
                site text, epoch bigint, batches bigint, summary blob,
                PRIMARY KEY ((site, epoch, batches))) WITH gc_grace_seconds = 60""",
              "ALTER TABLE %s.held_rates ADD credited bigint",
              "ALTER TABLE %s.budgets ADD needs frozen<set<text>>",
              "ALTER TABLE %s.groups ADD needs frozen<set<text>>",
"""
CREATE TABLE IF NOT EXISTS %s.moves (
  ad_id bigint, at_micros bigint, groups frozen<list<text>>, time_zone text, since bigint,
  until bigint, older_micros bigint, open_micros frozen<map<bigint, bigint>>,
  PRIMARY KEY (ad_id, at_micros))""",
"""
CREATE TABLE IF NOT EXISTS %s.past_members (
  group_id text, ad_id bigint, revision bigint, list_revision bigint STATIC,
  PRIMARY KEY (group_id, ad_id))"""),
          List.of(
              "ALTER TABLE %s.budgets ADD curve text",
              "ALTER TABLE %s.groups ADD curve text",
              "CREATE TABLE IF NOT EXISTS %s.curves (name text PRIMARY KEY, weights frozen<list<double>>)",
              "CREATE TABLE IF NOT EXISTS %s.plan_anchors (ad_id bigint PRIMARY KEY, plan bigint, scale double)"));

  private static final Pattern NEW_COLUMN =
      Pattern.compile("ALTER TABLE (\\w+)\\.(\\w+) ADD (\\w+) .*");

  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private Schema() {}

  /** What the keyspace has afterwards. A store may keep its replication to itself. */
  public record Applied(int format, Optional<Replication> replication, List<String> warnings) {}

  /** Throws {@link CassandraException}. */
  public static Applied apply(CassandraSettings settings) {
    try (CqlSession session = Sessions.open(settings)) {
      String keyspace = settings.keyspace();
      List<String> warnings = new ArrayList<>();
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
            .forEach(statement -> migrate(session, statement.formatted(keyspace), warnings));
        if (format == RowsOfFormat8.FORMAT) {
          new RowsOfFormat8(session, keyspace, PATIENCE).fill();
        }
        run(
            session,
            "INSERT INTO "
                + keyspace
                + ".schema_formats (format, applied_at) VALUES ("
                + format
                + ", toTimestamp(now()))");
      }
      return new Applied(format(session, keyspace), Replication.of(session, settings), warnings);
    } catch (DriverException e) {
      throw CassandraException.notReady("cannot apply the schema: " + e.getMessage());
    }
  }

  /**
   * Cassandra 4.0 cannot add a column "if not exists". Some stores have no indexes, and can do all
   * that needs none.
   */
  private static void migrate(CqlSession session, String statement, List<String> warnings) {
    Matcher column = NEW_COLUMN.matcher(statement);
    try {
      run(session, statement);
    } catch (QueryValidationException e) {
      if (statement.startsWith("CREATE INDEX")) {
        warnings.add(
            "groups cannot be used until this has been run: "
                + statement
                + " ("
                + e.getMessage()
                + ")");
      } else if (!column.matches() || !exists(session, column)) {
        throw e;
      }
    }
  }

  private static boolean exists(CqlSession session, Matcher column) {
    return session
            .execute(
                "SELECT column_name FROM system_schema.columns WHERE keyspace_name = ? AND table_name = ? AND column_name = ?",
                column.group(1),
                column.group(2),
                column.group(3))
            .one()
        != null;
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
